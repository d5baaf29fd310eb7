"""Where a device's events go: the recorder, the terminal, the page and Lab Streaming Layer."""

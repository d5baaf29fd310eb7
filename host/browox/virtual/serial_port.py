"""A board's `sys.stdout.buffer` on USB, after MicroPython's shared/tinyusb/mp_usbd_cdc.c.

While a program has the port open, TinyUSB does not overwrite its FIFO. That still holds when the
computer sleeps or the cable is pulled, and then nothing empties the FIFO.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

__all__ = ["SerialPort"]

FIFO_BYTES = 256
TIMEOUT_US = 500_000
FIRST_WITH_TIMEOUT = (1, 26, 1)


class SerialPort:
    """The host takes its bytes from `sent`. It gets none while it is not `awake`."""

    def __init__(self, spend_us: "Callable[[int], object]", version: "tuple[int, ...]") -> None:
        self.sent = bytearray()
        self.awake = True
        self._fifo = b""
        self._spend_us = spend_us
        self._gives_up = version >= FIRST_WITH_TIMEOUT

    def write(self, data: bytearray, length: int) -> int:
        done = 0
        while done < length:  # py/stream.c tries again after a part
            self.carry()
            part = bytes(data[done : min(length, done + FIFO_BYTES - len(self._fifo))])
            self._fifo += part
            done += len(part)
            if done < length and not self.awake:
                self._spend_us(TIMEOUT_US)
                if self._gives_up and not part:
                    break
        self.carry()
        return done

    def carry(self) -> None:
        """Let the host read what waits in the FIFO."""
        if self.awake:
            self.sent += self._fifo
            self._fifo = b""

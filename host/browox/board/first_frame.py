"""Waits for a board that was restarted to introduce itself."""

import time
from dataclasses import dataclass, field

import serial

from browox.board.session import BAUD
from browox.errors import BrowoxError
from browox.link.ports import close, patience, port_of
from browox.link.stream import SerialStream
from browox.signals import events

__all__ = ["Greeting", "await_first_frame"]

START_S = 45.0
GREET_EVERY_S = 1.0
RESET_S = 0.3  # until then, the port that opens is the one about to vanish
LINES_SHOWN = 8


@dataclass
class Greeting:
    """Who answered, where, and what it warned of up to its first reading."""

    port: str
    info: events.DeviceInfo
    notices: list[str] = field(default_factory=list)


def await_first_frame(port: str, serial_number: str | None, seconds: float = START_S) -> Greeting:
    """Follow the board through its restart, until its main loop has given a reading."""
    stream = SerialStream()
    seconds *= patience(port)
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        time.sleep(RESET_S)
        port = port_of(serial_number, port)
        try:
            line = serial.serial_for_url(port, BAUD, timeout=0.1, write_timeout=seconds)
            try:
                if (notices := _listen(line, stream, deadline)) is not None and stream.info:
                    return Greeting(port, stream.info, notices)
            finally:
                close(line)
        except OSError:
            continue  # the port comes and goes while the board restarts
    printed = "".join(f"\n  {text}" for text in list(stream.text)[-LINES_SHOWN:])
    raise BrowoxError(
        f"The firmware is installed, but no reading came from {port} within {seconds:g} s. "
        f"Replug the board and run browox doctor.{' It printed:' + printed if printed else ''}"
    )


def _listen(line: serial.Serial, stream: SerialStream, deadline: float) -> list[str] | None:
    notices: dict[str, None] = {}
    greet_at = 0.0
    while time.monotonic() < deadline:
        if time.monotonic() >= greet_at:
            stream.greet()
            greet_at = time.monotonic() + GREET_EVERY_S
        line.write(stream.replies())
        if found := stream.feed(line.read_until(size=4096)):
            greet_at = time.monotonic() + GREET_EVERY_S
        notices |= {event.text: None for event in found if isinstance(event, events.Notice)}
        kinds = set(map(type, found))
        if events.Second in kinds and events.DeviceInfo not in kinds:  # its warnings lie between
            return list(notices)
    return None

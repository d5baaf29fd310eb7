"""Finds the serial port of a board, and says why one will not open."""

import errno
import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from serial import Serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from browox.errors import BrowoxError

__all__ = [
    "NoPermissionError",
    "NoPortError",
    "choose_port",
    "close",
    "explain",
    "find_port",
    "is_present",
    "patience",
    "plain_name",
    "port_of",
    "serial_number_of",
]

RASPBERRY_PI, ESPRESSIF = 0x2E8A, 0x303A
_NOT_BOARDS = {(RASPBERRY_PI, 0x0004), (RASPBERRY_PI, 0x000C)}  # debug probes
# CP210x, CH34x and FTDI: on ESP32 boards, but also in reference oximeters and much else.
_BRIDGE_VENDORS = {0x10C4, 0x1A86, 0x0403}


class NoPortError(BrowoxError):
    """Nothing on USB looks like a board."""


class NoPermissionError(BrowoxError):
    """The user may not open the port."""


def find_port(port: str | None = None) -> str:
    """`port` if one is given, else the port of the one board that is plugged in."""
    return port or choose_port(list_ports.comports())


def choose_port(ports: Sequence[ListPortInfo]) -> str:
    """The one board among `ports`. A board's own USB is preferred to a serial adapter."""
    boards = [
        port
        for port in ports
        if port.vid in (RASPBERRY_PI, ESPRESSIF) and (port.vid, port.pid) not in _NOT_BOARDS
    ] or [port for port in ports if port.vid in _BRIDGE_VENDORS]
    if not boards:
        raise NoPortError(
            "No board found on USB. Try another cable (some only charge), or name it with --port."
        )
    if len(boards) > 1:
        listing = "".join(f"\n  {port.device}  {port.description}" for port in sorted(boards))
        raise BrowoxError(f"Several ports could be the board. Choose one with --port:{listing}")
    return str(boards[0].device)


def close(line: Serial) -> None:
    """Windows lowers DTR before RTS, and RTS high on its own resets an ESP32."""
    with suppress(OSError):  # the board has gone, or the port has no such lines
        line.rts = False
        line.dtr = False
    line.close()


def is_present(port: str) -> bool:
    """Whether a port of this name exists now."""
    # Unlike Path.exists, this does not raise for a COM port that is in use.
    return os.path.exists(port) or _listed(port) is not None


def patience(port: str) -> int:
    """How many times the usual wait `port` gets. A URL leads to an emulator, which is slow."""
    return 10 if "://" in port else 1


def serial_number_of(port: str) -> str | None:
    """What identifies the board on `port` after a restart, when the port's name may change."""
    listed = _listed(port)
    return listed.serial_number if listed else None


def _listed(port: str) -> ListPortInfo | None:
    name = _usual_name(port)
    return next((p for p in list_ports.comports() if _usual_name(p.device) == name), None)


def plain_name(port: str) -> str:
    """A Windows port's name without backslashes, which mpremote would read as a pattern's."""
    if number := re.fullmatch(r"(?:\\\\\.\\)?COM(\d+)", port, re.IGNORECASE):
        return f"COM{number[1]}"
    return port.replace("\\", "/") if port.startswith("\\\\.\\") else port


def _usual_name(port: str) -> str:
    """A port has several names: in any letter case on Windows, tty. and cu. on macOS, links."""
    real = os.path.realpath(port) if port.startswith("/") else plain_name(port)
    return real.replace("/dev/tty.", "/dev/cu.")


def port_of(serial_number: str | None, last_port: str) -> str:
    """Where the board that was on `last_port` is now."""
    if serial_number is None:
        return last_port
    names = [p.device for p in list_ports.comports() if p.serial_number == serial_number]
    return last_port if last_port in names or not names else str(names[0])


def explain(port: str, error: Exception) -> BrowoxError:
    """The advice for an error from opening `port`."""
    code = getattr(error, "errno", None)
    text = str(error)
    # Windows has no permissions on ports: there, "access is denied" means that it is in use.
    if code in (errno.EBUSY, errno.EAGAIN) or (sys.platform == "win32" and "Permission" in text):
        return BrowoxError(
            f"{port} is in use. Close the program that has it open (browox monitor, Thonny, a "
            "serial monitor)."
        )
    if code in (errno.EACCES, errno.EPERM):
        return NoPermissionError(
            f"No permission for {port}. Run: sudo usermod -aG {_group(port)} $USER "
            "and then log out and in again."
        )
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return BrowoxError(f"There is no port {port}. Check the cable and the port's name.")
    return BrowoxError(f"Cannot open {port} as a serial port: {text}")


def _group(port: str) -> str:
    try:
        group = Path(port).group()
    except (OSError, KeyError, NotImplementedError):
        return "dialout"
    return "dialout" if group == "root" else group

"""Input on the USB serial port. Noise on it must not stop the device; mpremote must get in.

Ctrl-C is therefore an ordinary byte while the device runs, and three bytes in a row stop it: what
mpremote sends first, or Ctrl-C three times.
"""

import select
import sys

from browox_firmware.viper import const, micropython, ptr8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

__all__ = ["Console", "attach", "detach"]

_CTRL_C = const(3)
# mpremote goes on with Ctrl-A, which has to stay unread for the REPL.
_KNOCKS = (0x0D030D, 0x0D0303, 0x030303)
_BYTES_PER_POLL = const(64)  # a flood must not hold up sampling
_ON_BOARD = sys.platform in ("rp2", "esp32")


class Console:
    def __init__(self, port: "Any", receive: "Callable[[int], object]") -> None:
        self._calls = (port.readinto, bytearray(1), receive)  # looking each up is slow
        self._recent = 0
        poller: Any = select.poll()
        poller.register(port, select.POLLIN)
        self._ready = poller.ipoll
        for _ in self._ready(0):  # only the first call allocates
            pass

    @micropython.viper
    def poll(self) -> object:
        """Hand on what has come. Raises KeyboardInterrupt at a knock."""
        ready = self._ready
        for _left in range(_BYTES_PER_POLL):
            for _ in ready(0):
                break
            else:
                return None
            read, buffer, receive = self._calls
            if not read(buffer):
                return None
            byte = ptr8(buffer)[0]
            self._recent = (int(self._recent) & 0xFFFF) << 8 | byte
            if byte < 0x20 and self._recent in _KNOCKS:
                raise KeyboardInterrupt
            receive(byte)
        return None


def attach(receive: "Callable[[int], object]") -> "Console | None":
    """Take the port's input over. CPython, which runs only the demo, has no such port."""
    if sys.implementation.name != "micropython":
        return None
    if _ON_BOARD:
        micropython.kbd_intr(-1)
    return Console(sys.stdin.buffer, receive)


def detach() -> None:
    if _ON_BOARD:
        micropython.kbd_intr(_CTRL_C)

"""The stream on the REPL's serial port. The port stays silent until a host asks.

When the laptop sleeps or the cable is pulled, a write to TinyUSB's full buffer waits for a second,
or before MicroPython 1.26.1 for ever, and polling calls the port writable. So each line waits for
the host's answer to the last one, which shows that the buffer is empty.
"""

from browox_firmware.link import lines
from browox_firmware.link.frames import FrameRing
from browox_firmware.link.packets import Outlet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PACKET_BYTES = 180  # its line fits the 256 bytes that TinyUSB buffers


class Usb(Outlet):
    """`port.write(buffer, length)` is MicroPython's way to write a part without a slice."""

    def __init__(self, ring: FrameRing, port: "Any") -> None:
        super().__init__(ring, PACKET_BYTES, window_bytes=PACKET_BYTES)
        self._port = port
        self._line = lines.new_line(lines.FROM_DEVICE, PACKET_BYTES)

    def requested(self, t_s: int, count: int) -> None:
        if not count:  # a new host may have opened the port
            self.open_window()
        super().requested(t_s, count)

    def transmit(self, length: int) -> bool:
        self._port.write(self._line, lines.encode_line(self._line, self.packet, length))
        return True

"""`machine.I2C` over the modelled bus, failing as the ESP32's or the Pico's does."""

from .bus import Bus
from .clock import Clock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

__all__ = ["EIO", "ENODEV", "ETIMEDOUT", "I2C", "SILENT"]

EIO, ENODEV, ETIMEDOUT = 5, 19, 110
_TIMED_OUT = {"rp2": ETIMEDOUT, "esp32": 116}  # py/mperrno.h, and newlib's sys/errno.h
SILENT = 0  # the chip lets go of the bus: the rest of a read is 0xFF, with no error
_REGISTERS = [bytes([register]) for register in range(256)]


class I2C:
    """Transfers take their time on the clock, and a sound one allocates nothing."""

    def __init__(self, bus: Bus, clock: Clock, port: str) -> None:
        self.bus = bus
        self.clock = clock
        self.port = port
        self.freq = 400_000
        self.timeout_us = 50_000
        self.transfers = 0
        self.before_transfer: Callable[[int], object] | None = None  # is given its number
        self._glitch: tuple[int, int] | None = None

    def glitch(self, errno: int, percent: int) -> None:
        """Break off the next transfer after this share of its data. ETIMEDOUT means the port's."""
        self._glitch = (errno, percent)

    def writeto(self, address: int, data: bytes) -> int:
        return self._transfer(address, data, None)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self._transfer(address, _REGISTERS[register] + bytes(data), None)  # the Pico allocates too

    def readfrom_into(self, address: int, buffer: bytearray) -> None:
        self._transfer(address, None, buffer)

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        self._transfer(address, _REGISTERS[register], buffer)

    def _transfer(self, address: int, data: "bytes | None", buffer: "bytearray | None") -> int:
        if self.before_transfer:
            self.before_transfer(self.transfers)
        self.transfers += 1
        bus = self.bus
        glitch, self._glitch = self._glitch, None
        whole = len(buffer) if buffer is not None else len(data or b"")
        if bus.sda_low():
            # The ESP32's driver ignores the timeout that it was given, and waits by the byte.
            self.clock.spend_us(100_000 * (2 + whole) if self.port == "esp32" else self.timeout_us)
            raise OSError(_TIMED_OUT[self.port])
        moved = bus.bytes_moved
        size = whole * glitch[1] // 100 if glitch else whole
        acknowledged = self._move(address, data, buffer, size, glitch is not None)
        bus.stop()
        self.clock.spend_us((bus.bytes_moved - moved) * 9_000_000 // self.freq)
        if glitch and glitch[0] != SILENT:
            if glitch[0] == ETIMEDOUT:
                self.clock.spend_us(self.timeout_us)
                raise OSError(_TIMED_OUT[self.port])
            raise OSError(glitch[0])
        # A data byte that is not acknowledged is an error on the ESP32, a short count on the Pico.
        if not acknowledged or (self.port == "esp32" and buffer is None and size < whole):
            raise OSError(ENODEV if self.port == "esp32" else EIO)
        return size

    def _move(
        self, address: int, data: "bytes | None", buffer: "bytearray | None", size: int, cut: bool
    ) -> bool:
        bus = self.bus
        if data is not None:
            if not bus.start(address, False):
                return False
            if cut and not size and self.port == "rp2":
                return True  # the register number went unanswered: the buffer stays as it was
            for i in range(size if buffer is None else len(data)):
                bus.write(data[i])
        if buffer is not None:
            if not bus.start(address, True):
                return False
            bus.read_into(buffer, size)
            for i in range(size, len(buffer)):
                buffer[i] = 0xFF
        return True

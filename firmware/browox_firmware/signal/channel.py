"""One sensor's two colours, filtered, with the last 10 s kept."""

from array import array

from browox_firmware.reading import GAP, SETTLING
from browox_firmware.signal import filters
from browox_firmware.signal.arithmetic import halves
from browox_firmware.signal.filters import BRIDGE, FILLED, HOLD, RING_MASK, SINCE_DARK

_BRIDGE_SAMPLES = 3


class Channel:
    """What a driver tells the signal chain about one sensor. None of it allocates."""

    def __init__(self, fine: bool = False) -> None:
        self.red = filters.new_colour(fine)
        self.ir = filters.new_colour(fine)
        self.red_ring = halves(RING_MASK + 1)
        self.ir_ring = halves(2 * (RING_MASK + 1))
        self.rate_mhz = 1000 * filters.RATE_HZ
        self.flags = 0
        self.short_because = SETTLING  # the status while there are less than 7 s

    def feed(self, samples: "array[int]", count: int) -> None:
        """Take `count` pairs of red and IR counts."""
        filters.run(self.red, samples, 0, count, self.red_ring)
        filters.run(self.ir, samples, 1, count, self.ir_ring)

    def gain_step(self) -> None:
        """The LED current or the ADC range changes at one of the next three samples."""
        self.red[BRIDGE] = self.ir[BRIDGE] = _BRIDGE_SAMPLES

    def gap(self) -> None:
        """Samples were lost before the next one."""
        if self.ir[FILLED]:
            self.short_because = GAP
        self.red[HOLD] = self.ir[HOLD] = -1
        self.red[FILLED] = self.ir[FILLED] = 0

    def checkpoint(self) -> bytes:
        """The filters' state. All else that a channel knows is forgotten within 10 s."""
        return bytes(self.red[:SINCE_DARK] + self.ir[:SINCE_DARK]) + bytes([self.short_because])

    def restore(self, state: bytes) -> None:
        """Go on from another channel's checkpoint, unless this one is in step with it."""
        if state[:-1] != self.checkpoint()[:-1]:
            words = array("i", state[:-1])
            self.red[:SINCE_DARK] = words[:SINCE_DARK]
            self.ir[:SINCE_DARK] = words[SINCE_DARK:]
            self.red[FILLED] = self.ir[FILLED] = 0
        self.short_because = state[-1]

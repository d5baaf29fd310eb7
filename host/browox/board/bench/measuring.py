"""The same board, light and yardsticks for whatever is measured."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from browox.board.emulator.pico import CYCLES_PER_S, Pico
from browox.board.emulator.profiler import Call, Profiler
from browox.board.emulator.wiring import Wiring
from browox.errors import BrowoxError
from browox.signals.recording import Recording
from browox.synthetic.scenarios import scenario
from browox.virtual.light import write_light

__all__ = ["ARCHITECTURE", "Cost", "lit", "window", "wired"]

ARCHITECTURE = "armv6m"
I2C_BYTE_MS = 0.0225  # nine clocks at 400 kHz
LIGHT_S = 90


@dataclass
class Cost:
    root: Call
    dropped: int
    seconds: float = 0.0
    bus_bytes: int = 0

    def ms_per_s(self, cycles: int) -> float:
        return round(1000 * cycles / CYCLES_PER_S / self.seconds, 2)

    def bus_ms_per_s(self) -> float:
        return round(self.bus_bytes * I2C_BYTE_MS / self.seconds, 1)

    def garbage_per_s(self, chosen: Callable[[str], bool]) -> int:
        """Allocated by the chosen functions and their callees, rounded up: one byte shows."""
        tops = [call for call in self.root.walk() if chosen(call.name)]
        if not tops:
            raise BrowoxError("The code to be measured never ran.")
        below = {id(call): call.garbage_bytes for top in tops for call in top.walk()}
        return -int(-sum(below.values()) // self.seconds)


@contextmanager
def wired(image: Path, files: Mapping[str, bytes]) -> Iterator[tuple[Pico, Wiring]]:
    pico = Pico(image, files)
    with lit(pico, scenario("rest", LIGHT_S)) as wiring:
        yield pico, wiring


@contextmanager
def lit(pico: Pico, recording: Recording) -> Iterator[Wiring]:
    with tempfile.TemporaryDirectory() as folder:
        light = Path(folder, "light")
        write_light(recording, light)
        with Wiring(pico, light) as wiring:
            yield wiring


@contextmanager
def window(pico: Pico, wiring: Wiring, profiler: Profiler) -> Iterator[Cost]:
    start_s, moved = pico.now_s, wiring.bus.bytes_moved
    with profiler.recording() as root:
        cost = Cost(root, sum(sensor.samples_dropped for sensor in wiring.bus.sensors))
        yield cost
    cost.seconds, cost.bus_bytes = pico.now_s - start_s, wiring.bus.bytes_moved - moved

"""`python -m browox.board.emulator IMAGE`: an empty Pico with the probe wired, on a local port."""

import argparse
import contextlib
import sys
import tempfile
from pathlib import Path

from browox.board.emulator.pico import Pico
from browox.board.emulator.port import Port
from browox.board.emulator.wiring import Wiring
from browox.errors import BrowoxError
from browox.formats.reader import read
from browox.synthetic.scenarios import scenario
from browox.virtual.light import write_light

SYNTHETIC_S = 300


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m browox.board.emulator", description=__doc__)
    parser.add_argument("image", type=Path, help="MicroPython's .uf2 for the RPI_PICO")
    parser.add_argument("--replay", type=Path, metavar="FILE", help="a recording to be the light")
    parser.add_argument("--rate", type=float, metavar="HZ", help="its sample rate, if it has none")
    arguments = parser.parse_args()
    pico = Pico(arguments.image)
    with tempfile.TemporaryDirectory() as folder:
        light = Path(folder, "light")
        if arguments.replay:
            write_light(read(arguments.replay, rate_hz=arguments.rate), light)
        else:
            write_light(scenario("rest", SYNTHETIC_S), light)
        with Wiring(pico, light), Port(pico) as port, contextlib.suppress(KeyboardInterrupt):
            print(port.name, flush=True)
            port.serve(until=lambda: False)


if __name__ == "__main__":
    try:
        main()
    except BrowoxError as error:
        sys.exit(f"browox: {error}")

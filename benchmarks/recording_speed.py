"""The size of a recording, and the CPU time and memory that it takes to analyse it again.

    python -m benchmarks.recording_speed [HOURS]

Ten minutes of the virtual device are repeated for HOURS (default 1). The peer is `analyze` on the
same samples as CSV. Each figure is for a whole command, its interpreter included. Unix only.
"""

import asyncio
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import aclosing
from pathlib import Path

from browox.cli.output import print_rows
from browox.formats.native.writer import Writer
from browox.link.events import Event
from browox.virtual.demo import demo

ROUND_S = 600


async def _one_round() -> list[Event]:
    async with aclosing(demo(seconds=ROUND_S, fast=True)) as events:
        return [event async for event in events]


def _record(path: Path, rounds: int) -> None:
    events = asyncio.run(_one_round())
    writer = Writer(path)
    for _ in range(rounds):  # as if the device had restarted each time
        for event in events:
            writer.add(event)
    writer.close()


def _browox(*words: object) -> dict[str, object]:
    command = [sys.executable, "-m", "browox", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    per_mb = 1e6 if sys.platform == "darwin" else 1e3
    return {
        "cpu_s": round(usage.ru_utime + usage.ru_stime, 1),
        "peak_mb": round(usage.ru_maxrss / per_mb),
    }


def main() -> None:
    hours = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    with tempfile.TemporaryDirectory() as folder:
        ours, text = Path(folder, "a.browox"), Path(folder, "a.csv")
        with ProcessPoolExecutor(1) as apart:  # or its memory would count toward the commands'
            apart.submit(_record, ours, hours * 3600 // ROUND_S).result()
        _browox("convert", ours, text)
        rows = [
            {
                "format": path.suffix,
                "hours": hours,
                "file_mb": round(path.stat().st_size / 1e6, 1),
                **_browox("analyze", path, "--format", "csv"),
            }
            for path in (ours, text)
        ]
    print_rows(rows, list(rows[0]), "table")


if __name__ == "__main__":
    main()

"""Times `browox analyze` beside NeuroKit2's `ppg_process`, and measures how it grows.

    python benchmarks/analyze_speed.py              4 h of one sensor, with NeuroKit2
    python benchmarks/analyze_speed.py 1 4 20 80    these lengths in hours

browox is timed as a whole command: start-up, reading, both colours and the output. NeuroKit2 is
timed on its one call, on IR that is already in memory. The chain runs on MicroPython, if there is
one, and through numba: first with an empty cache, then with it filled. Needs Linux or macOS.
"""

import argparse
import importlib.util
import os
import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path

from browox.interpreter import find_micropython

RATE_HZ = 100
TILE_S = 600
PEER_HOURS = 4
_WRITE = "write"
_PEER = "neurokit2"


def write_log(path: Path, hours: float) -> None:
    """A resting synthetic wearer, repeated, as a CSV with a millisecond clock."""
    from browox.synthetic.scenarios import scenario

    track = scenario("rest", TILE_S).tracks[0]
    assert track.red is not None
    rows = [f",{red:.0f},{ir:.0f}\n" for red, ir in zip(track.red, track.ir, strict=True)]
    step_ms = 1000 // RATE_HZ
    with path.open("w", encoding="utf-8") as file:
        file.write("time_ms,red,ir\n")
        for tile in range(round(hours * 3600 / TILE_S)):
            start_ms = tile * TILE_S * 1000
            file.write("".join(f"{start_ms + step_ms * i}{row}" for i, row in enumerate(rows)))


def time_peer(path: Path) -> None:
    import neurokit2
    import pandas as pd

    wave = -pd.read_csv(path)["ir"].to_numpy(float)
    wall, cpu = time.perf_counter(), time.process_time()
    neurokit2.ppg_process(wave, sampling_rate=RATE_HZ)
    print(time.perf_counter() - wall, time.process_time() - cpu)


def measured(*words: object, **variables: str) -> tuple[float, float, float, bytes]:
    """A Python command's wall and CPU seconds, its children included, peak MB, and stdout."""
    with tempfile.TemporaryFile() as out:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, words)],
            stdout=out,
            stderr=subprocess.DEVNULL,
            env=os.environ | variables,
        )
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"{words} failed.")
        out.seek(0)
        peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        return wall_s, usage.ru_utime + usage.ru_stime, peak_mb, out.read()


def time_browox(path: Path, hours: float, cache: Path) -> dict[str, tuple[float, float, float]]:
    """Wall seconds, CPU seconds and peak MB for each way to run the chain."""
    ways: dict[str, dict[str, str]] = {"MicroPython": {}} if find_micropython() else {}
    without = {"BROWOX_MICROPYTHON": "none", "NUMBA_CACHE_DIR": str(cache)}
    if not importlib.util.find_spec("numba"):
        ways["plain CPython"] = without
    else:
        ways |= {} if cache.exists() else {"numba's first run": without}
        ways["numba"] = without
    rows, outputs = {}, set()
    for name, variables in ways.items():
        wall_s, cpu_s, peak_mb, out = measured(
            "-m", "browox", "analyze", path, "--format", "csv", **variables
        )
        if out.count(b",ok,") < 0.9 * hours * 3600:
            sys.exit("browox withheld most readings, so its time would mean little.")
        outputs.add(zlib.crc32(out))
        rows[f"browox, {name}"] = wall_s, cpu_s, peak_mb
    if len(outputs) > 1:
        sys.exit("The ways to run the chain gave different readings.")
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "hours", nargs="*", type=float, default=[PEER_HOURS], help="lengths to time"
    )
    # A child's peak memory starts from its parent's, so all else runs in children too.
    parser.add_argument("--step", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.step:
        step, name = arguments.step
        return write_log(Path(name), *arguments.hours) if step == _WRITE else time_peer(Path(name))
    print("| Program | Hours | Wall s | CPU s | Peak MB | Times NeuroKit2's speed |")
    print("|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        path, cache = Path(folder, "log.csv"), Path(folder, "cache")
        for hours in arguments.hours:
            measured(__file__, hours, "--step", _WRITE, path)
            rows = time_browox(path, hours, cache)
            peer_cpu_s = None
            if hours == PEER_HOURS:
                *_, peer_mb, out = measured(__file__, "--step", _PEER, path)
                peer_wall_s, peer_cpu_s = map(float, out.split()[-2:])
                rows["NeuroKit2"] = peer_wall_s, peer_cpu_s, peer_mb
            for name, (wall, cpu, mb) in rows.items():
                times = f"{peer_cpu_s / cpu:.1f}" if peer_cpu_s else ""
                print(
                    f"| {name} | {hours:g} | {wall:.1f} | {cpu:.1f} | {mb:.0f} | {times} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()

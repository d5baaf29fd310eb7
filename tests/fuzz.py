"""Fuzzes our own parsers, from which nothing but a BrowoxError may come.

    pip install atheris
    python -m tests.fuzz logs FOLDER -max_total_time=300

The targets are logs, references, recordings and frames. FOLDER keeps the inputs between runs.
"""

import importlib
import json
import sys
import warnings
import zlib
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import atheris

with atheris.instrument_imports(include=["browox", "browox_firmware"]):
    from browox.errors import BrowoxError
    from browox.formats.index import read_index
    from browox.formats.lines import LineParser
    from browox.formats.native import blocks, read_native
    from browox.formats.reader import read
    from browox.formats.reference_log import read_log
    from browox.link.reference import protocols
    from browox.link.stream import SerialStream
    from browox_firmware.link import lines as wire

HERE = Path(__file__).parent


def logs(data, path):
    parser = LineParser()
    for line in data.decode(errors="replace").split("\n")[:20]:
        parser.feed(line)
    path.write_bytes(data)
    read(path, *[(), (20,), (20, "red=1,ir=2"), (None, "time,ppg")][len(data) % 4])


def references(data, path):
    for decode in (protocols.plx, protocols.berrymed(), protocols.cms50d(), protocols.cms50d_old()):
        decode(data)
    path.write_bytes(data)
    with suppress(BrowoxError):
        read_index(path.parent)
    read_log(path, [None, datetime(2025, 1, 31, tzinfo=UTC)][len(data) % 2])


def recordings(data, path):
    """With sound checksums, or nothing would get past them."""
    path.write_bytes(blocks.HEADER + b"".join(map(blocks.pack, data.split(b"<block>"))))
    file = read_native(path)
    if file.end_s - file.offset_s < 3600:
        [reading.texts() for reading in file.stored_readings()]
        file.recording()


def frames(data, path):
    stream = SerialStream()
    stream.feed(data)
    for packet in data.split(b"<packet>"):
        for event in stream.packet(packet):
            getattr(event, "sensors", None)
    stream.finish()


def seeds(target):
    if target is frames:
        sample = (HERE / "link/protocol-1.txt").read_bytes().split()
        yield b"<packet>".join(map(wire.decode_line, sample))
    elif target is recordings:
        for path in HERE.glob("formats/**/*.browox"):
            found = list(blocks.read_blocks(path, path.stat().st_size, ""))
            yield b"<block>".join(found[:3])
    elif target is references:
        yield b"file,subject,rate_hz\na.csv,1,25\n"
        yield from map(
            str.encode, importlib.import_module("tests.formats.test_reference_log").LOGS.values()
        )
    else:
        from tests.formats.logs.test_forms import WITH_A_CLOCK, WITHOUT_A_CLOCK
        from tests.formats.made_up import counts, lines

        for header, row in (WITH_A_CLOCK | WITHOUT_A_CLOCK).values():
            yield f"{header[:99]}\n{lines(row, 20, 8)}".encode()
        red, ir = (colour.tolist() for colour in counts(20, 8))
        rows = list(zip(red, ir, strict=True))
        for each in (
            {"fs": 20, "red": red, "ir": {"values": ir}},
            {"interval_ms": 50, "sensors": [{"name": "red"}, {"name": "ir"}], "values": rows},
            [{"ts": t, "red": red[20 * t :][:20], "ir": ir[20 * t :][:20]} for t in range(8)],
        ):
            yield json.dumps(each).encode()


def main(name, folder, *flags):
    target = {each.__name__: each for each in (logs, references, recordings, frames)}[name]
    Path(folder).mkdir(exist_ok=True)
    for seed in seeds(target):
        (Path(folder) / f"seed-{zlib.crc32(seed)}").write_bytes(seed)
    warnings.simplefilter("error", RuntimeWarning)  # numpy's would reach the user's terminal
    with TemporaryDirectory() as scratch:

        def attempt(data):
            with suppress(BrowoxError):
                target(
                    data,
                    Path(scratch) / "index.csv" if target is references else Path(scratch) / "log",
                )

        atheris.Setup([sys.argv[0], folder, f"-artifact_prefix={folder}-", *flags], attempt)
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])

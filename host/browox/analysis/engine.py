"""Runs steps through the firmware's signal chain: on MicroPython if there is one, else here."""

import json
import os
import subprocess
import tempfile
from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from browox.analysis import worker
from browox.analysis.options import Options
from browox.errors import BrowoxError
from browox.interpreter import FIRMWARE_PACKAGE, find_micropython
from browox.signals.readings import FIELDS
from browox.signals.steps import Checkpoint, GainStep, Gap, Samples, Second, Step
from browox_firmware.quality.features import NAMES
from browox_firmware.reading import Reading

__all__ = ["Detail", "run", "run_in_detail"]

FILE_BATCH_S = 256
_HEAP = "16M"
_INTEGERS = [field.integer for field in FIELDS.values()]


@dataclass(frozen=True, slots=True)
class Detail:
    """One sensor's verdict before the gate; the fields are those of the firmware's `Verdict`."""

    score: int
    ratio_x1000: int
    pulse_x10: int
    perfusion_x1000: int
    features: list[int]
    paper_pulses: list[int]


def run(
    steps: Iterable[Step],
    sensors: int,
    options: Options,
    one_colour: bool = False,
    batch_s: int = 1,
) -> Iterator[Reading]:
    """Yield the firmware's reading for each Second.

    `steps` is read `batch_s` Seconds ahead: 1 suits a live source, FILE_BATCH_S is faster.
    """
    for reading, _ in _run(steps, sensors, options, one_colour, batch_s, detail=False):
        yield reading


def run_in_detail(
    steps: Iterable[Step], sensors: int, options: Options, one_colour: bool = False
) -> Iterator[tuple[Reading, list[Detail]]]:
    """Like `run`, with every sensor's features."""
    return _run(steps, sensors, options, one_colour, FILE_BATCH_S, detail=True)


def _run(
    steps: Iterable[Step],
    sensors: int,
    options: Options,
    one_colour: bool,
    batch_s: int,
    detail: bool,
) -> Iterator[tuple[Reading, list[Detail]]]:
    settings = {
        "sensors": sensors,
        "profile": options.profile,
        "curve": options.firmware_curve(),
        "one_colour": one_colour,
        "model_source": options.model_source(),
        "fields": _INTEGERS,
        "detail": detail,
    }
    with _player(settings) as play:
        for batch in _batches(steps, sensors, batch_s):
            yield from _decode(array("i", play(batch)).tolist(), sensors, detail)


@contextmanager
def _player(settings: dict[str, Any]) -> Iterator[Callable[[bytes], bytes]]:
    executable = find_micropython()
    if executable is None:
        here = worker.Worker(settings)

        def play_here(batch: bytes) -> bytes:
            try:
                return here.play(array("i", batch)).tobytes()
            except ValueError as error:
                raise BrowoxError(f"The signal chain stopped: {error}.") from error

        yield play_here
        return

    # MicroPython cannot take an argument of over 255 bytes, so the script's path is relative.
    folder = FIRMWARE_PACKAGE.parent
    script = os.path.relpath(worker.__file__, folder)
    command = [executable, "-X", f"heapsize={_HEAP}", script]
    pipe = subprocess.PIPE
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors, cwd=folder)
        assert process.stdin and process.stdout
        stdin, stdout = process.stdin, process.stdout

        def send(message: bytes) -> None:
            with suppress(OSError):  # reading the answer finds out why
                stdin.write(len(message).to_bytes(4, "little") + message)
                stdin.flush()

        def play(batch: bytes) -> bytes:
            send(batch)
            head = stdout.read(4)
            answer = stdout.read(int.from_bytes(head, "little"))
            if not head or len(answer) != int.from_bytes(head, "little"):
                process.wait()
                errors.seek(0)
                said = (errors.read() or head + answer).decode(errors="replace").strip()
                raise BrowoxError(f"The signal chain stopped: {said.rpartition(chr(10))[2]}.")
            return answer

        try:
            send(json.dumps(settings).encode())
            yield play
        finally:
            process.kill()
            process.wait()
            stdout.close()
            with suppress(OSError):
                stdin.close()


def _batches(steps: Iterable[Step], sensors: int, batch_s: int) -> Iterator[bytes]:
    parts: list[bytes] = []
    seconds = 0
    for step in steps:
        parts.append(_encode(step, sensors))
        seconds += isinstance(step, Second)
        if seconds == batch_s or len(parts) > 64 * FILE_BATCH_S:
            yield b"".join(parts)
            parts, seconds = [], 0
    if seconds:
        yield b"".join(parts)


def _encode(step: Step, sensors: int) -> bytes:
    # Viper checks no bounds, so nothing of the wrong shape may reach it.
    if isinstance(step, Samples | GainStep | Gap) and not 0 <= step.sensor < sensors:
        raise BrowoxError(f"There is no sensor {step.sensor} among {sensors}.")
    match step:
        case Samples(sensor, counts):
            body = np.ascontiguousarray(counts, dtype=np.int32)
            return array("i", (worker.SAMPLES, sensor, body.size)).tobytes() + body.tobytes()
        case GainStep(sensor):
            words = [worker.GAIN_STEP, sensor, 0]
        case Gap(sensor):
            words = [worker.GAP, sensor, 0]
        case Checkpoint(state):
            words = [worker.CHECKPOINT, 0, len(state), *state]
        case Second(t_s, rates_mhz, flags, last):
            kind = worker.LAST_SECOND if last else worker.SECOND
            words = [kind, t_s, 2 * sensors, *chain(*zip(rates_mhz, flags, strict=True))]
    return array("i", words).tobytes()


def _decode(words: list[int], sensors: int, detail: bool) -> Iterator[tuple[Reading, list[Detail]]]:
    at = 0

    def take(count: int) -> list[int]:
        nonlocal at
        at += count
        return words[at - count : at]

    while at < len(words):
        r = Reading(sensors)
        *values, beats = take(len(_INTEGERS) + 1)
        vars(r).update(zip(_INTEGERS, values, strict=True))
        r.sensor_status[:] = take(sensors)
        r.sensor_quality_x100[:] = take(sensors)
        r.beat_ages_ms = take(beats)
        r.beat_intervals_ms = take(beats)
        details = []
        for _ in range(sensors if detail else 0):
            score, ratio, pulse, perfusion = take(4)
            features = take(len(NAMES))
            pulses = take(2 * take(1)[0])
            details.append(Detail(score, ratio, pulse, perfusion, features, pulses))
        yield r, details

"""A recording's readings, pulses and feature windows."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import NDArray

from browox.analysis import engine
from browox.analysis.options import Options
from browox.analysis.playback import is_one_colour, steps_of
from browox.signals.readings import Reading
from browox.signals.recording import Recording
from browox_firmware import reading as firmware
from browox_firmware.quality.features import NAMES, PROFILE_NAMES

__all__ = ["BEAT_COLUMNS", "Beat", "Windows", "analyze", "beats", "beats_of", "windows"]

BEAT_COLUMNS = ("file", "t_s", "interval_s", "sensor", "accepted")
_DEFAULTS = Options()


@dataclass(frozen=True, slots=True)
class Beat:
    """A pulse, at its systolic peak. `accepted` says that its window gave a pulse rate."""

    file: str
    t_s: float
    interval_s: float | None
    sensor: int | None
    accepted: bool

    def row(self) -> dict[str, object]:
        """The beat by column name."""
        return asdict(self)


@dataclass(frozen=True)
class Windows:
    """One row for each sensor and second whose 7 s hold enough pulses to measure, before the gate.

    `pulses` has, in the paper profile, a row per pulse: R in Q10, and the `quality.rules` broken.
    """

    names: tuple[str, ...]
    t_s: NDArray[np.int64]
    sensor: NDArray[np.int64]
    features: NDArray[np.int32]
    ratio: NDArray[np.float64]
    pulse_bpm: NDArray[np.float64]
    perfusion_pct: NDArray[np.float64]
    score: NDArray[np.int64]
    accepted: NDArray[np.bool_]
    pulses: list[NDArray[np.int32]]

    def __len__(self) -> int:
        return len(self.t_s)


def analyze(recording: Recording, options: Options = _DEFAULTS) -> Iterator[Reading]:
    """The firmware's reading for each whole second."""
    sensors, one_colour = len(recording.tracks), is_one_colour(recording)
    for reading in engine.run(
        steps_of(recording), sensors, options, one_colour, engine.FILE_BATCH_S
    ):
        yield Reading.from_firmware(recording.name, reading, options)


def beats(recording: Recording, options: Options = _DEFAULTS) -> Iterator[Beat]:
    """Every pulse that the firmware finds."""
    sensors, one_colour = len(recording.tracks), is_one_colour(recording)
    end_s = recording.duration_s
    steps = steps_of(recording, to_the_end=True)
    for reading in engine.run(steps, sensors, options, one_colour, engine.FILE_BATCH_S):
        yield from beats_of(recording.name, reading, min(reading.t_s, end_s))


def beats_of(file: str, reading: firmware.Reading, end_s: float) -> Iterator[Beat]:
    """The pulses that one reading tells, whose window ended at `end_s`."""
    accepted = reading.pulse_x10 != firmware.NONE
    for age_ms, interval_ms in zip(reading.beat_ages_ms, reading.beat_intervals_ms, strict=True):
        yield Beat(
            file,
            round(end_s - age_ms / 1000, 3),
            interval_ms / 1000 or None,
            reading.sensor if accepted else None,
            accepted,
        )


def windows(recording: Recording, options: Options = _DEFAULTS) -> Windows:
    """The profile's features, from the firmware's own code."""
    one_colour = is_one_colour(recording)
    run = engine.run_in_detail(steps_of(recording), len(recording.tracks), options, one_colour)
    found = [
        (reading.t_s, sensor, reading.sensor_status[sensor], detail)
        for reading, details in run
        for sensor, detail in enumerate(details)
        if detail.pulse_x10 != firmware.NONE
    ]
    names = PROFILE_NAMES[options.profile]
    details = [row[3] for row in found]
    features = np.array([d.features for d in details], np.int32).reshape(-1, len(NAMES))
    unless_one_colour = np.nan if one_colour else 1.0
    passed = (firmware.OK, firmware.BEYOND_CURVE, firmware.DISAGREES, firmware.SWAPPED)
    return Windows(
        names=names,
        t_s=np.array([row[0] for row in found], np.int64),
        sensor=np.array([row[1] for row in found], np.int64),
        features=features[:, [NAMES.index(name) for name in names]],
        ratio=np.array([d.ratio_x1000 for d in details]) / 1000 * unless_one_colour,
        pulse_bpm=np.array([d.pulse_x10 for d in details]) / 10,
        perfusion_pct=np.array([d.perfusion_x1000 for d in details]) / 1000 * unless_one_colour,
        score=np.array([d.score for d in details], np.int64),
        accepted=np.array([row[2] in passed for row in found], bool),
        pulses=[np.array(d.paper_pulses, np.int32).reshape(-1, 2) for d in details],
    )

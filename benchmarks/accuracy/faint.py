"""Rows on faint, round and slow pulses, and on lows that are put into real recordings."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import signal

from benchmarks.accuracy.oximeters import Floats, Oximeter
from benchmarks.accuracy.rows import RATE_WRONG_BPM, RATIO_WRONG, SETTLED, Rows, percent
from benchmarks.accuracy.signals import Sets
from browox.recording import Recording, Track, read

ROUND_HZ = (2.5, 2.0, 1.5)  # low-passes; the last leaves little but a sine
ROUND_DEPTH = 0.0015
ROUND_FALL_S = (45, 75)
ARM_BPM = (66, 88)  # it has no reference: this is the range over which we saw its rate move
LOWS = (1.0, 1.5)
RISING = "with a rising rate"
FALLS = {"over 8 s": 8, "over 30 s": 30, RISING: 30, "from the start": 0}
_FALL_FROM_S = 12
_RATE_RISES_BY = 0.3


def muse(oximeter: Oximeter, sets: Sets) -> Rows:
    seconds = oximeter.seconds(sets.named("head", "muse-rest"))
    return {"muse-rest: seconds with SpO2, %": percent(seconds.with_ratio[SETTLED])}


def round_foreheads(sets: Sets, high_hz: float) -> Iterator[tuple[Recording, Floats]]:
    """Each `three-sites` forehead, rounded and faint, in two colours; and R at each second."""
    rng = np.random.default_rng(2020)
    for record in sets.split("three-sites"):
        track = record.recording.tracks[0]
        band = signal.butter(2, (0.3, high_hz), "bandpass", fs=track.rate_hz, output="sos")
        wave = signal.sosfiltfilt(band, track.ir.astype(float))
        wave *= ROUND_DEPTH / np.ptp(np.percentile(wave, (2, 98)))
        ratio = np.interp(np.arange(len(wave)) / track.rate_hz, ROUND_FALL_S, (0.5, 1.1))
        ir = 150_000 * (1 - wave) + rng.normal(0, 8, len(wave))
        red = 120_000 * (1 - ratio * wave) + rng.normal(0, 8, len(wave))
        made = Recording(f"{record.subject} to {high_hz} Hz", (Track(track.rate_hz, ir, red),))
        yield made, np.interp(np.arange(int(made.duration_s)) + 1, ROUND_FALL_S, (0.5, 1.1))


def round_pulses(oximeter: Oximeter, sets: Sets, low_passes_hz: Sequence[float] = ROUND_HZ) -> Rows:
    rows = {}
    for high_hz in low_passes_hz if oximeter.gives_ratio else ():
        before, after, wrong = [], [], []
        for recording, ratio in round_foreheads(sets, high_hz):
            seconds = oximeter.seconds(recording)
            shown = seconds.with_ratio
            before += list(shown[SETTLED.start : ROUND_FALL_S[0]])
            after += list(shown[ROUND_FALL_S[0] :])
            wrong += list((abs(seconds.ratio - ratio) > RATIO_WRONG)[shown])
        name = f"round, to {high_hz} Hz"
        rows[f"{name}: seconds with SpO2 before the fall, %"] = percent(before)
        rows[f"{name}: during and after it, %"] = percent(after)
        rows[f"{name}: shown with R off by over 0.15, %"] = percent(wrong)
    return rows


def rate_only(oximeter: Oximeter, sets: Sets) -> Rows:
    saved = sets.folder.parent / "as-saved"
    rows = {}
    for name, recording, (low, high) in (
        ("faint/arm", sets.named("faint", "arm"), ARM_BPM),
        ("pulse-sensor.csv", read(saved / "pulse-sensor.csv", 100), (59, 59)),
        ("made-27-bpm.csv", read(saved / "made-27-bpm.csv"), (27, 27)),
    ):
        pulse = oximeter.seconds(recording).pulse_bpm[SETTLED]
        right = (pulse >= low - RATE_WRONG_BPM) & (pulse <= high + RATE_WRONG_BPM)
        rows[f"{name}: seconds with the right pulse, %"] = percent(right)
    return rows


def with_low(track: Track, from_ratio: float, to_ratio: float, fall: str, added: bool) -> Recording:
    """Raise R, by adding IR's pulse to red or by enlarging red's own, with all its noise."""
    assert track.red is not None
    t_s = np.arange(len(track.ir)) / track.rate_hz
    done = np.clip((t_s - _FALL_FROM_S) / FALLS[fall], 0, 1) if FALLS[fall] else 1
    high = signal.butter(2, 0.15, "highpass", fs=track.rate_hz, output="sos")
    wave = signal.sosfiltfilt(high, np.log(np.maximum(track.ir if added else track.red, 1.0)))
    most = 2 * np.percentile(abs(wave), 75)  # the probe's slips are not to grow with the pulse
    wave = np.clip(wave, -most, most)
    red = track.red * np.exp(done * (to_ratio - from_ratio) * wave / (1 if added else from_ratio))
    made = track.ir, red
    if fall == RISING:
        at_s = np.cumsum(1 + _RATE_RISES_BY * done) / track.rate_hz
        made = [np.interp(at_s[at_s <= t_s[-1]], t_s, colour) for colour in made]
    return Recording("low", (Track(track.rate_hz, *made),))


def lows(oximeter: Oximeter, sets: Sets) -> Rows:
    """A reading past the curve counts as shown: it says that the SpO2 may be very low."""
    if not oximeter.gives_ratio:
        return {}
    rows = {}
    for record in sets.whole("clinic") + sets.whole("head"):
        track = record.recording.tracks[0]
        usual = float(np.nanmedian(oximeter.seconds(record.recording).ratio))
        name = f"lows in {record.path.name.partition('.')[0]}"
        for rate, falls in (("steady", FALLS.keys() - {RISING}), ("rising", [RISING])):
            unchanged = (usual, min(falls), True)
            shares = [
                percent(oximeter.seconds(with_low(track, usual, *case)).with_ratio[SETTLED])
                for case in (unchanged, *itertools.product(LOWS, falls, (True, False)))
            ]
            rows[f"{name}, {rate} rate: seconds with SpO2 at its own R, %"] = shares[0]
            rows[f"{name}, {rate} rate: with R raised, worst case, %"] = min(shares[1:])
    return rows


ON_FAINT_PULSES = (muse, round_pulses, rate_only, lows)

"""Clean pulse waves of every shape, whose true rate is known."""

from dataclasses import dataclass, replace

import numpy as np

from browox.synthetic import RATE_HZ, Phase, Wearer, record
from browox.training.default_corpus.disturbances import CLIP_S, Wave, band, between

__all__ = ["Pulse", "draw_wearer", "each_second", "reshaped", "synthetic_pulse", "textbook_pulse"]

_MOST_TURN = 1.4  # radians
_FILTERED_TURN = -1.0


@dataclass(frozen=True)
class Pulse:
    """A clean arterial wave, and its true rate at the end of each second."""

    wave: Wave
    bpm: Wave
    irregular: bool
    as_drawn: bool = False  # its shape is not to be varied
    is_round: bool = False  # likewise, though it is a living one


def draw_wearer(rng: np.random.Generator, **fixed: float) -> Wearer:
    """Anyone, far past the healthy range, and as often low as not."""
    rhythm = rng.choice(["sinus", "af", "premature"], p=[0.62, 0.28, 0.1])
    usual = rng.uniform() < 0.45
    slowest, fastest = (50, 125) if usual else (32, 235) if rhythm == "sinus" else (45, 160)
    if rhythm == "sinus" and rng.uniform() < 0.14:
        slowest, fastest = 23, 48
    return Wearer.draw(
        rng,
        rhythm=str(rhythm),
        pulse_bpm=rng.uniform(slowest, fastest),
        spo2=rng.uniform(93, 100) if rng.uniform() < 0.5 else rng.uniform(68, 93),
        rise_s=rng.uniform(0.11, 0.32),
        second_peak=rng.uniform(0, 0.7 if rng.uniform() < 0.25 else 0.35),
        variability=between(rng, 0.002 if rng.uniform() < 0.5 else 0.015, 0.08),
        flat_top=rng.uniform(0.4, 1) * (rng.uniform() < 0.1),
        **fixed,
    )


def each_second(values: np.ndarray) -> Wave:
    return values[RATE_HZ - 1 :: RATE_HZ].astype(float)


def synthetic_pulse(rng: np.random.Generator, round_bpm: tuple[float, float] | None) -> Pulse:
    """Anyone's; with `round_bpm`, a lively sinus rhythm in that range, perhaps round already."""
    wearer = draw_wearer(rng, noise_counts=0, breath_baseline=0)
    rounded = round_bpm is not None and rng.uniform() < 0.5
    if round_bpm:
        wearer = replace(
            wearer,
            rhythm="sinus",
            pulse_bpm=rng.uniform(*round_bpm),
            variability=between(rng, 0.012, 0.09),
            roundness=rng.uniform(0.6, 1) * rounded,
        )
    change = between(rng, 0.8, 1.6) if rng.uniform() < 0.3 else 1
    held_s = rng.uniform(0, CLIP_S / 2)
    phases = [
        Phase(held_s),
        Phase(between(rng, 10, 40), pulse_bpm=float(np.clip(wearer.pulse_bpm * change, 23, 240))),
        Phase(CLIP_S),
    ]
    recording = record(wearer, phases, int(rng.integers(2**31)), seconds=CLIP_S, sensors=1)
    bpm = each_second(recording.columns["ref_bpm"])
    return Pulse(-np.log(recording.tracks[0].ir), bpm, wearer.rhythm != "sinus", is_round=rounded)


def textbook_pulse(rng: np.random.Generator) -> Pulse:
    """Two bells, a ramp, a few harmonics or a gamma curve: what people test devices with."""
    bpm = between(rng, 23.5, 235)
    wander = between(rng, 0.0001, 0.05) * band(rng, 0.1, 0.4)
    turns = rng.uniform() + np.cumsum(bpm / 60 * (1 + wander)) / RATE_HZ
    kind = rng.uniform()
    if kind < 0.15:
        wave = (turns % 1) ** rng.uniform(1.5, 3) * np.exp(-(turns % 1) / rng.uniform(0.06, 0.13))
    elif kind < 0.4:  # a rise, a run-off that is nearly straight, and perhaps a notch
        rise = min(rng.uniform(0.1, 0.22) * bpm / 60, rng.uniform(0.2, 0.35))
        after = np.maximum(turns % 1 - rise, 0) / (1 - rise)
        notch = rng.uniform(0.04, 0.25) * (rng.uniform() < 0.6)
        power = rng.uniform(1 if notch else 1.2, 1.9) ** rng.choice([1, 1, -1])
        wave = np.sin(np.pi / 2 * np.minimum(turns % 1 / rise, 1)) ** 2 * (1 - after) ** power
        wave += notch * np.exp(-(((turns % 1 / rise - 1.05) / rng.uniform(0.3, 0.6)) ** 2))
    elif kind < 0.8:
        width = rng.uniform(0.06, 0.14)
        later = width * rng.uniform(0.5, 1.6) + rng.uniform(0.14, 0.22)
        bells = ((1, 0, width), (rng.uniform(0.2, 0.7), later, width * rng.uniform(1, 1.7)))
        wave = np.sum(
            [h * np.exp(-((((turns - at + 0.5) % 1 - 0.5) / w) ** 2)) for h, at, w in bells], 0
        )
    else:
        angle, shift = 2 * np.pi * turns, rng.uniform(-0.7, 0.3)
        second, third = rng.uniform(0.35, 0.6), rng.uniform(0, 0.22)
        wave = (
            np.sin(angle)
            + second * np.sin(2 * angle + shift)
            + third * np.sin(3 * angle + 2 * shift)
        )
    ends = np.arange(1, CLIP_S + 1) * RATE_HZ - 1
    starts = np.maximum(ends - 7 * RATE_HZ, 0)
    rates = 60 * RATE_HZ * (turns[ends] - turns[starts]) / (ends - starts)
    return Pulse(np.asarray(wave), rates, irregular=False, as_drawn=True)


def reshaped(pulse: Pulse, rng: np.random.Generator, filtered: bool, rounded: bool) -> np.ndarray:
    """The analytic signal of a pulse from another site: its harmonics turned, and tilted.

    A finger's pulse starts sharply and has a round top; a forehead's is often the other way round,
    or has lost its overtones. One-colour files have been through their maker's high-pass, which
    turns them further, and may ring.
    """
    padded = np.pad(pulse.wave - pulse.wave.mean(), 100, "reflect")
    hz = np.fft.fftfreq(len(padded), 1 / RATE_HZ)
    slope = rng.uniform(-0.6 - 0.4 * filtered, 0.3) if rng.uniform() < 0.7 else 0.0
    tilt = np.maximum(abs(hz), 0.8) ** slope
    turn = rng.uniform(_FILTERED_TURN * filtered, _MOST_TURN) if rng.uniform() < 0.75 else 0.0
    if pulse.as_drawn or pulse.is_round:
        tilt, turn = 1.0, 0.0
    elif rounded:
        tilt = 1 / (1 + (hz * 60 / np.mean(pulse.bpm) / rng.uniform(1.05, 2.6)) ** 4)
        turn = rng.uniform(-0.5, 1.5) if rng.uniform() < 0.45 else 0.0
    elif filtered and rng.uniform() < 0.15:
        tuned = 1j * hz / rng.uniform(1.8, 3.5)
        tilt, turn = tuned / (1 + tuned / rng.uniform(0.5, 2.5) + tuned**2), 0.0
    if not pulse.as_drawn and rng.uniform() < 0.5:
        tilt = tilt * hz**4 / (hz**4 + (rng.uniform(0.2, 0.5) * np.mean(pulse.bpm) / 60) ** 4)
    analytic = np.fft.ifft(np.fft.fft(padded) * (hz > 0) * tilt)[100:-100] * np.exp(-1j * turn)
    return analytic / analytic.real.std()

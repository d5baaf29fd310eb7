"""Short recordings whose true rate and R are known: clean, disturbed, and without a pulse."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import hilbert

from browox.synthetic import RATE_HZ, Phase, Wearer, record
from browox.synthetic.light import true_ratio
from browox.training.default_corpus.disturbances import (
    CLIP_S,
    SAMPLES,
    Wave,
    band,
    between,
    lookalike,
    movement,
    slope_rms,
    swing,
)

__all__ = [
    "Clip",
    "Pulse",
    "draw_wearer",
    "pulseless",
    "synthetic_pulse",
    "textbook_pulse",
    "with_light",
    "with_noisy_red",
    "worn",
]

_LEVEL = 185_000
_MOST_TURN = 1.4  # radians
_FILTERED_TURN = -1.0


@dataclass(frozen=True)
class Pulse:
    """A clean arterial wave, and its true rate at the end of each second."""

    wave: Wave
    bpm: Wave
    irregular: bool
    as_drawn: bool = False  # its shape is not to be varied


@dataclass(frozen=True)
class Clip:
    """Raw light. `bpm` and `ratio` are NaN where there is no pulse."""

    red: Wave
    ir: Wave
    bpm: Wave
    ratio: float
    irregular: bool = False
    still: bool = False


def draw_wearer(rng: np.random.Generator, **fixed: float) -> Wearer:
    """Anyone, far past the healthy range, and as often low as not."""
    rhythm = rng.choice(["sinus", "af", "premature"], p=[0.62, 0.28, 0.1])
    usual = rng.uniform() < 0.45
    slowest, fastest = (50, 125) if usual else (32, 235) if rhythm == "sinus" else (45, 160)
    if rhythm == "sinus" and rng.uniform() < 0.08:
        slowest, fastest = 32, 48
    return Wearer.draw(
        rng,
        rhythm=str(rhythm),
        pulse_bpm=rng.uniform(slowest, fastest),
        spo2=rng.uniform(93, 100) if rng.uniform() < 0.5 else rng.uniform(68, 93),
        rise_s=rng.uniform(0.11, 0.32),
        second_peak=rng.uniform(0, 0.7 if rng.uniform() < 0.25 else 0.35),
        variability=between(rng, 0.002, 0.08),
        **fixed,
    )


def _each_second(values: np.ndarray) -> Wave:
    return values[RATE_HZ - 1 :: RATE_HZ].astype(float)


def worn(rng: np.random.Generator) -> Clip:
    """The synthetic wearer, with its own kinds of motion."""
    wearer = draw_wearer(rng, perfusion_pct=between(rng, 0.1, 5))
    motion = str(rng.choice(["still", "head", "walk", "jolts"], p=[0.2, 0.3, 0.35, 0.15]))
    strength = between(rng, 0.2, 2.5) * wearer.perfusion_pct**0.7
    change_s = rng.uniform(2, CLIP_S - 2)
    parts = [motion, motion] if rng.uniform() < 0.6 else rng.permutation([motion, "still"])
    phases = [
        Phase(seconds, str(part), strength, speed_kmh=rng.uniform(3, 10))
        for seconds, part in zip((change_s, CLIP_S - change_s), parts, strict=True)
    ]
    recording = record(wearer, phases, int(rng.integers(2**31)), auto_gain=True, sensors=1)
    track = recording.tracks[0]
    assert track.red is not None
    bpm = _each_second(recording.columns["ref_bpm"])
    return Clip(track.red, track.ir, bpm, float(true_ratio(wearer.spo2)), wearer.rhythm != "sinus")


def synthetic_pulse(rng: np.random.Generator) -> Pulse:
    wearer = draw_wearer(rng, noise_counts=0)
    recording = record(wearer, [Phase(CLIP_S)], int(rng.integers(2**31)), sensors=1)
    bpm = _each_second(recording.columns["ref_bpm"])
    return Pulse(-np.log(recording.tracks[0].ir), bpm, wearer.rhythm != "sinus")


def textbook_pulse(rng: np.random.Generator) -> Pulse:
    """Two bells, a few harmonics or a gamma curve: what people test devices with."""
    bpm = between(rng, 32, 235)
    wander = between(rng, 0.0001, 0.05) * band(rng, 0.1, 0.4)
    turns = rng.uniform() + np.cumsum(bpm / 60 * (1 + wander)) / RATE_HZ
    kind = rng.uniform()
    if kind < 0.15:
        wave = (turns % 1) ** rng.uniform(1.5, 3) * np.exp(-(turns % 1) / rng.uniform(0.06, 0.13))
    elif kind < 0.75:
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


def _reshaped(pulse: Pulse, rng: np.random.Generator, filtered: bool) -> np.ndarray:
    """The analytic signal of a pulse from another site: its harmonics turned, and tilted.

    A finger's pulse starts sharply and has a round top; a forehead's is often the other way round.
    One-colour files have been through their maker's high-pass, which turns them further.
    """
    padded = np.pad(pulse.wave - pulse.wave.mean(), 100, "reflect")
    slope = rng.uniform(-0.6 - 0.4 * filtered, 0.3) if rng.uniform() < 0.7 else 0.0
    tilt = np.maximum(abs(np.fft.fftfreq(len(padded), 1 / RATE_HZ)), 0.8) ** slope
    turn = rng.uniform(_FILTERED_TURN * filtered, _MOST_TURN) if rng.uniform() < 0.75 else 0.0
    if pulse.as_drawn:
        tilt, turn = 1.0, 0.0
    analytic = np.fft.ifft(np.fft.fft(hilbert(padded)) * tilt)[100:-100] * np.exp(-1j * turn)
    return analytic / analytic.real.std()


def with_light(
    pulse: Pulse, rng: np.random.Generator, filtered: bool, footfalls: bool = False
) -> Clip:
    """Make red and IR of a pulse, at any R, with breathing, sensor noise and perhaps movement.

    `footfalls` is strong movement that looks like a pulse; only the colours can give it away.
    """
    ratio = rng.uniform(0.25, 0.75) if rng.uniform() < 0.5 else rng.uniform(0.75, 2.1)
    analytic = _reshaped(pulse, rng, filtered) * between(rng, 0.0002, 0.01)
    ir = analytic.real
    # The colours reach different depths, so their pulses are not quite alike.
    unlike = (
        rng.normal(0, 0.05) * analytic.imag + between(rng, 0.003, 0.04) * band(rng, 0.2, 2) * ir
    )
    ideal = rng.uniform() < (0.6 if pulse.as_drawn else 0.12)  # as a signal generator's
    red = ratio * (ir + unlike * (not ideal))
    size = slope_rms(ir)

    breath = band(rng, 0.15, 0.4) * ir.std() * between(rng, 0.05, 4)
    breath *= not ideal or rng.uniform() < 0.5
    ir, red = ir + breath, red + breath * ratio * rng.uniform(0.8, 1.5)
    still = not footfalls and rng.uniform() < (0.75 if pulse.as_drawn else 0.42)
    if not still:
        wave, envelope = movement(rng)
        if footfalls and rng.uniform() < 0.6:
            steps = textbook_pulse(rng).wave
            swell = 1 + between(rng, 0.03, 0.3) * band(rng, 0.05, 0.6)
            wave = (steps - steps.mean()) / steps.std() * swell + between(rng, 0.02, 0.4) * wave
        wave *= size / slope_rms(wave) * between(rng, 0.7 if footfalls else 0.15, 6)
        own = band(rng, 0.3, 4)
        own *= slope_rms(wave) / slope_rms(own) * between(rng, 0.003, 0.4)
        colour = 1.0 if rng.uniform() < 0.5 else rng.uniform(0.8, 1.5 + ratio)
        ir, red = ir + wave * envelope, red + (colour * wave + own) * envelope
        noise = size * between(rng, 0.004, 0.3)
    else:
        least = 0.0003 if ideal else 0.005 if rng.uniform() < 0.4 else 0.05
        noise = size * between(rng, least, 0.2 if ideal else 1.2)
    noise /= slope_rms(rng.normal(size=SAMPLES))
    ir = ir + rng.normal(0, noise, SAMPLES)
    red = red + rng.normal(0, noise * between(rng, 0.7, 1.6), SAMPLES)
    red, ir = _LEVEL * np.exp(-red), _LEVEL * np.exp(-ir)
    return Clip(red, ir, pulse.bpm, ratio, pulse.irregular, still)


def with_noisy_red(clip: Clip, rng: np.random.Generator) -> Clip:
    """Red far noisier than IR, as dark skin or a dim LED make it; at times with no pulse left."""
    noise = rng.normal(size=SAMPLES) if rng.uniform() < 0.6 else band(rng, 0.3, 5)
    noise *= slope_rms(np.log(clip.ir)) / slope_rms(noise) * between(rng, 0.1, 10)
    if rng.uniform() < 0.15:
        return replace(clip, red=_LEVEL * np.exp(noise), ratio=np.nan)
    return replace(clip, red=clip.red * np.exp(noise))


def pulseless(rng: np.random.Generator, swinging: bool) -> Clip:
    wave = (swing if swinging else lookalike)(rng) * between(rng, 0.00005, 0.02)
    drift = band(rng, 0.03, 0.3) * wave.std() * between(rng, 0.02, 2)
    noise = between(rng, 0.5, 30) / _LEVEL
    colour = 1.0 if rng.uniform() < 0.3 else between(rng, 0.35, 1.8)
    red, ir = (
        _LEVEL * np.exp(share * wave + drift + rng.normal(0, noise, SAMPLES))
        for share in (colour, 1.0)
    )
    return Clip(red, ir, np.full(CLIP_S, np.nan), np.nan)

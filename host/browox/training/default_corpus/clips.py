"""Short recordings whose true rate and R are known: clean, disturbed, and without a pulse."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from browox.synthetic import Phase, Wearer, record
from browox.training.default_corpus.disturbances import (
    CLIP_S,
    SAMPLES,
    Wave,
    band,
    between,
    movement,
    ramp,
    slope_rms,
)
from browox.training.default_corpus.pulses import (
    Pulse,
    draw_wearer,
    each_second,
    reshaped,
    textbook_pulse,
)

__all__ = ["SETTINGS", "Clip", "pulseless", "unworn", "with_light", "with_noisy_red", "worn"]

_LEVEL = 150_000
_WHITE_SLOPES = 0.066  # `slope_rms` of white noise
_NONE = np.full(CLIP_S, np.nan)


@dataclass(frozen=True)
class Setting:
    """What a pulse goes through. Sizes are against its own."""

    still_share: float = 0.42
    ideal_share: float = 0.2  # with both colours alike, as from a signal generator
    movement: tuple[float, float] = (0.15, 6)
    footfall_share: float = 0  # of movements, that look like a pulse
    noise: tuple[float, float] | None = None  # while still; None is anything
    round_bpm: tuple[float, float] | None = None  # it loses its overtones, at these rates


SETTINGS = {
    "mixed": Setting(),
    "noisy red": Setting(),
    "textbook": Setting(still_share=0.75, ideal_share=0.6),
    "clean": Setting(still_share=1, ideal_share=1, noise=(0.0003, 0.1)),
    "footfalls": Setting(still_share=0, movement=(0.7, 6), footfall_share=0.6),
    "round": Setting(still_share=0.75, round_bpm=(48, 125)),
    "faint": Setting(still_share=1, noise=(0.55, 1.4), round_bpm=(50, 110)),
    "exercise": Setting(still_share=0.1, movement=(0.15, 2.5), round_bpm=(90, 165)),
}


@dataclass(frozen=True)
class Clip:
    """Raw light. `bpm` and `ratio` have a value a second, and are NaN where there is no pulse."""

    red: Wave
    ir: Wave
    bpm: Wave
    ratio: Wave
    irregular: bool = False
    still: bool = False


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
    bpm, ratio = (each_second(recording.columns[name]) for name in ("ref_bpm", "true_ratio"))
    return Clip(track.red, track.ir, bpm, ratio, wearer.rhythm != "sinus")


def unworn(rng: np.random.Generator) -> Clip:
    """The synthetic wearer's probe with nobody under it."""
    probe = rng.choice(["swinging", "flicker", "drift", "sawtooth"], p=[0.7, 0.1, 0.1, 0.1])
    phase = Phase(CLIP_S, probe=str(probe), strength=between(rng, 0.4, 2))
    track = record(Wearer(), [phase], int(rng.integers(2**31)), sensors=1).tracks[0]
    assert track.red is not None
    return Clip(track.red, track.ir, _NONE, _NONE)


def _ratio(rng: np.random.Generator) -> Wave:
    """R for each sample: as often low as healthy, and often falling or recovering."""
    is_healthy = rng.uniform(size=2) < 0.5
    healthy, low = rng.uniform((0.25, 0.75), (0.75, 2.1), (2, 2)).T
    first, last = np.where(is_healthy, healthy, low)
    return first + (last - first) * ramp(rng, 6) * (rng.uniform() < 0.4)


def with_light(pulse: Pulse, rng: np.random.Generator, filtered: bool, setting: Setting) -> Clip:
    """Make red and IR of a pulse, at any R, with breathing, sensor noise and perhaps movement."""
    rounded = setting.round_bpm is not None
    ratio = _ratio(rng)
    analytic = reshaped(pulse, rng, filtered, rounded)
    analytic *= between(rng, 0.00004, 0.004 if rounded else 0.02)
    ir = analytic.real
    # The colours reach different depths, so their pulses are not quite alike.
    unlike = (
        rng.normal(0, 0.05) * analytic.imag + between(rng, 0.003, 0.04) * band(rng, 0.2, 2) * ir
    )
    ideal = rng.uniform() < setting.ideal_share
    red = ratio * (ir + unlike * (not ideal))
    size = slope_rms(ir)

    breath = band(rng, 0.15, 0.4) * ir.std() * between(rng, 0.03, 1 if rounded else 4)
    breath *= rng.uniform() < (0.3 if ideal else 0.65)
    ir, red = ir + breath, red + breath * ratio * rng.uniform(0.8, 1.5)
    still = rng.uniform() < setting.still_share
    if not still:
        wave, envelope = movement(rng)
        if setting.footfall_share and rng.uniform() < setting.footfall_share:
            steps = textbook_pulse(rng).wave
            swell = 1 + between(rng, 0.03, 0.3) * band(rng, 0.05, 0.6)
            wave = (steps - steps.mean()) / steps.std() * swell + between(rng, 0.02, 0.4) * wave
        wave *= size / slope_rms(wave) * between(rng, *setting.movement)
        own = band(rng, 0.3, 4)
        own *= slope_rms(wave) / slope_rms(own) * between(rng, 0.003, 0.4)
        colour = 1.0 if rng.uniform() < 0.5 else rng.uniform(0.8, 1.5 + ratio.mean())
        ir, red = ir + wave * envelope, red + (colour * wave + own) * envelope
        noise = size * between(rng, 0.004, 0.3)
    elif setting.noise:
        noise = size * between(rng, *setting.noise)
    else:
        least = 0.0003 if ideal else 0.003 if rng.uniform() < 0.4 else 0.05
        noise = size * between(rng, least, 0.1 if ideal and pulse.as_drawn else 1.2)
    ir_noise, red_noise = rng.normal(0, noise / _WHITE_SLOPES, (2, SAMPLES))
    if not ideal and rng.uniform() < 0.25:  # the tissue's own unrest, which no filter takes out
        ir_noise, red_noise = (band(rng, 0.3, between(rng, 1.5, 6)) for _ in range(2))
        ir_noise, red_noise = (wave * noise / slope_rms(wave) for wave in (ir_noise, red_noise))
    red_noise *= between(rng, 0.3, 1.6) * (np.maximum(ratio, 1) if rng.uniform() < 0.3 else 1)
    red, ir = _LEVEL * np.exp(-red - red_noise), _LEVEL * np.exp(-ir - ir_noise)
    return Clip(red, ir, pulse.bpm, each_second(ratio), pulse.irregular, still)


def with_noisy_red(clip: Clip, rng: np.random.Generator) -> Clip:
    """Red far noisier than IR, as dark skin or a dim LED make it; at times with no pulse left."""
    noise = rng.normal(size=SAMPLES) if rng.uniform() < 0.6 else band(rng, 0.3, 5)
    noise *= slope_rms(np.log(clip.ir)) / slope_rms(noise) * between(rng, 0.1, 10)
    if rng.uniform() < 0.15:
        return replace(clip, red=_LEVEL * np.exp(noise), ratio=_NONE)
    return replace(clip, red=clip.red * np.exp(noise))


def pulseless(rng: np.random.Generator, form: Callable[[np.random.Generator], Wave]) -> Clip:
    wave = form(rng) * between(rng, 0.00003, 0.03)
    drift = band(rng, 0.02, between(rng, 0.05, 0.3)) * wave.std() * between(rng, 0.02, 1.5)
    drift *= rng.uniform() < 0.3
    noise = between(rng, 0.5, 30) / _LEVEL
    colour = 1.0 if rng.uniform() < 0.3 else between(rng, 0.35, 1.8)
    red, ir = (
        _LEVEL * np.exp(share * wave + drift + rng.normal(0, noise, SAMPLES))
        for share in (colour, 1.0)
    )
    return Clip(red, ir, _NONE, _NONE)

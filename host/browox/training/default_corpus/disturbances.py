"""Random waves that are not a pulse. Each has an SD of 1 while it is on."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from browox.synthetic import RATE_HZ

__all__ = [
    "CLIP_S",
    "SAMPLES",
    "Wave",
    "band",
    "between",
    "lookalike",
    "machine",
    "movement",
    "ramp",
    "slope_rms",
    "swing",
]

Wave = NDArray[np.floating]

CLIP_S = 30
SAMPLES = CLIP_S * RATE_HZ
_T_S = np.arange(SAMPLES) / RATE_HZ
_PADDED = 4096
_HZ = fft.rfftfreq(_PADDED, 1 / RATE_HZ) + 1e-6
_PASSED = 1 / np.sqrt(1 + (_HZ / 5) ** 8)


def between(rng: np.random.Generator, low: float, high: float) -> float:
    """Even on a logarithmic scale."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def slope_rms(wave: Wave) -> float:
    """The size of a wave as the pulse finder sees it: its derivative below 5 Hz."""
    slopes = fft.rfft(np.diff(wave), _PADDED) * _PASSED
    return float(np.linalg.norm(slopes)) * math.sqrt(2 / _PADDED / SAMPLES) + 1e-12


def band(rng: np.random.Generator, low_hz: float, high_hz: float) -> Wave:
    gain = 1 / np.sqrt((1 + (low_hz / _HZ) ** 4) * (1 + (_HZ / high_hz) ** 4))
    wave = fft.irfft(fft.rfft(rng.normal(size=_PADDED)) * gain / np.sqrt(np.mean(gain**2)))
    return wave[:SAMPLES]


def ramp(rng: np.random.Generator, shortest_s: float) -> Wave:
    """From 0 to 1, straight or eased, at some time and speed."""
    seconds = between(rng, shortest_s, 50)
    done = np.clip((_T_S - rng.uniform(-seconds / 2, CLIP_S - 5)) / seconds, 0, 1)
    return done if rng.uniform() < 0.5 else (1 - np.cos(np.pi * done)) / 2


def _unit(wave: Wave) -> Wave:
    return (wave - wave.mean()) / (wave.std() + 1e-12)


def _angle(rng: np.random.Generator, hz: float, wander: float, fastest_hz: float = 0.4) -> Wave:
    turns = np.cumsum(hz * (1 + wander * band(rng, 0.02, fastest_hz))) / RATE_HZ
    return 2 * np.pi * (turns + rng.uniform())


def _noise(rng: np.random.Generator) -> Wave:
    low_hz = between(rng, 0.05, 2.5)
    return band(rng, low_hz, low_hz * between(rng, 1.3, 12))


def _strides(rng: np.random.Generator) -> Wave:
    """Arm swing, a step on each foot, and the ringing of each footfall."""
    angle = _angle(rng, rng.uniform(0.75, 1.6), between(rng, 0.005, 0.05))
    wave = between(rng, 0.05, 0.6) * _noise(rng)
    for order, most in enumerate((1.2, 1.2, 0.35, 0.3, 0.1), 1):
        swell = 1 + between(rng, 0.05, 0.4) * band(rng, 0.03, 0.4)
        wave += most * between(rng, 0.15, 1) * swell * np.sin(order * angle + rng.uniform(0, 7))
    return _unit(wave)


def _knocks(rng: np.random.Generator) -> Wave:
    """A few bumps and slips, each of its own size, width and direction."""
    wave = np.zeros(SAMPLES)
    for _ in range(rng.integers(2, 25)):
        after = (_T_S - rng.uniform(0, CLIP_S)) / between(rng, 0.04, 0.5)
        form = np.exp(-(after**2)) if rng.uniform() < 0.6 else np.tanh(after) / 2
        wave += rng.normal() * form
    return _unit(wave)


def movement(rng: np.random.Generator) -> tuple[Wave, Wave]:
    """A wave, and the envelope that switches it on for all of the clip or a part."""
    kind = rng.uniform()
    if kind < 0.15:
        return _knocks(rng), np.ones(SAMPLES)
    wave = _strides(rng) if kind < 0.65 else _noise(rng)
    if rng.uniform() < 0.5:
        return wave, np.ones(SAMPLES)
    first = rng.uniform(-8, CLIP_S - 1)
    edge_s = between(rng, 0.01, 0.5)
    inside = np.minimum(_T_S - first, first + between(rng, 1.5, 50) - _T_S)
    return wave, np.clip(inside / edge_s, 0, 1)


def lookalike(rng: np.random.Generator) -> Wave:
    """What a probe sees with no blood under it, when no machine is near."""
    kind = rng.uniform()
    return _noise(rng) if kind < 0.7 else _knocks(rng) if kind < 0.8 else _strides(rng)


def machine(rng: np.random.Generator) -> Wave:
    """A lamp that beats with the sample clock, blinks, or fades up and down."""
    wander = between(rng, 0.0001, 0.005 if rng.uniform() < 0.8 else 0.03)
    angle = _angle(rng, between(rng, 0.36, 4.6), wander, 0.2)
    turn, duty = angle / (2 * np.pi) % 1, np.clip(rng.uniform(-0.05, 1.05), 0.005, 0.995)
    kind = rng.uniform()
    if kind < 0.12:
        wave = np.sin(angle)
    elif kind < 0.26:
        wave = abs(np.sin(angle / 2)) ** (1 if rng.uniform() < 0.5 else rng.uniform(0.7, 2))
    elif kind < 0.32:
        wave = np.tanh(between(rng, 1, 20) * (np.sin(angle) + rng.uniform(-0.4, 0.4)))
    elif kind < 0.58:
        wave = (turn < np.clip(duty, 0.03, 0.97)).astype(float)
    else:
        wave = np.minimum(turn / duty, (1 - turn) / (1 - duty))
    if 0.32 <= kind < 0.58 and rng.uniform() < 0.25:  # a filament, or a filter, softens the edges
        kept = math.exp(-1 / between(rng, 0.5, 3))
        wave = signal.lfilter([1 - kept], [1, -kept], wave - wave[0])
    return _unit(wave) * rng.choice([-1, 1])


def swing(rng: np.random.Generator) -> Wave:
    """A probe on its cable, or on a moving limb: nearly a sine, which is the hardest to refuse."""
    hz = between(rng, 0.5, 4)
    lopsided = rng.uniform() < 0.3
    angle = _angle(rng, hz, between(rng, 0.005, 0.03 if lopsided else 0.06), 0.2)
    wave = np.sin(angle) * np.exp(between(rng, 0.15, 0.45) * band(rng, 0.02, 0.2))
    if not lopsided:
        return _unit(wave + rng.uniform(-0.3, 0.3) * wave**2)
    overtone = rng.uniform(0, 0.27 if hz < 1.9 else 0.1)
    return _unit(wave + overtone * np.sin(2 * angle + rng.uniform(0, 2 * np.pi)))

"""When the heart beats, and the wave of arterial blood that each beat sends."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from browox.signals.limits import WINDOW_S
from browox.synthetic.chance import Chance
from browox.synthetic.session import RATE_HZ, Signal
from browox.synthetic.wearer import Wearer

__all__ = ["Pulse", "pulse"]

LEAD_IN_S = 12  # the heart was beating before the recording began
REFRACTORY_S = 0.27  # the shortest interval that the AV node passes in fibrillation
OVERLAPPING_BEATS = 4  # a beat's run-off lasts into the next ones


@dataclass(frozen=True)
class Pulse:
    wave: Signal  # arterial volume about its mean; a usual beat is 1 from valley to peak
    peak: NDArray[np.int8]  # 1 at each systolic peak
    rate_bpm: Signal


def pulse(wearer: Wearer, rate_bpm: Signal, breath: Signal, chance: Chance) -> Pulse:
    """The pulse wave for a mean rate and a breathing wave (-1 to 1), each given per sample."""
    onset_s, period_s, height = _beats(wearer, rate_bpm, breath, chance)
    t_s = np.arange(len(rate_bpm)) / RATE_HZ
    latest = np.searchsorted(onset_s, t_s, side="right") - 1
    periods, spans, means = _steady_state(wearer)
    height = height / np.interp(period_s, periods, spans)
    wave = -np.interp(60 / rate_bpm, periods, means / spans)
    for back in range(OVERLAPPING_BEATS):
        beat = np.maximum(latest - back, 0)
        wave += height[beat] * _shape(wearer, t_s - onset_s[beat], period_s[beat])

    peak_s = onset_s + _rise_s(wearer, period_s)
    peak = np.zeros(len(t_s), np.int8)
    at = np.round(peak_s * RATE_HZ).astype(int)
    peak[at[(at >= 0) & (at < len(peak))]] = 1
    last = np.searchsorted(peak_s, t_s, side="right") - 1
    first = np.minimum(np.searchsorted(peak_s, t_s - WINDOW_S), last - 1)
    return Pulse(wave, peak, 60 * (last - first) / (peak_s[last] - peak_s[first]))


def _beats(
    wearer: Wearer, rate_bpm: Signal, breath: Signal, chance: Chance
) -> tuple[Signal, Signal, Signal]:
    """Each beat's onset, the mean period at that time, and its height."""
    rng = chance.stream("beats")
    mayer = chance.band("mayer", 0.06, 0.14)  # the baroreflex's slow wave
    odds = wearer.premature_share / (1 - wearer.premature_share)
    beats = []
    t_s, filled, pause = -LEAD_IN_S - rng.uniform(), 1.0, 0.0
    while t_s < len(rate_bpm) / RATE_HZ:
        at = max(0, int(t_s * RATE_HZ))
        period_s = 60 / rate_bpm[at]
        # Frank-Starling: the longer the ventricle filled, the more it ejects.
        height = min(1.35, max(0.25, filled**0.9)) * (1 + 0.02 * rng.standard_normal())
        beats.append((t_s, period_s, height * (1 + wearer.breath_amplitude * breath[at])))
        if wearer.rhythm == "af":
            sigma = wearer.af_irregularity
            filled = math.exp(sigma * rng.standard_normal() - sigma**2 / 2)
            filled = max(filled, min(0.8, REFRACTORY_S / period_s))
        elif pause:
            filled, pause = pause, 0.0
        elif wearer.rhythm == "premature" and rng.uniform() < odds:
            filled = rng.uniform(0.55, 0.75)
            pause = rng.uniform(1.1, 2 - filled)  # from an atrial reset to a full compensation
        else:
            swing = breath[at] + 0.55 * mayer[at] + 0.45 * rng.standard_normal()  # unit SD
            filled = math.exp(wearer.variability * min(1.0, period_s / 0.8) * swing)
        t_s += filled * period_s
    onset_s, periods_s, heights = np.array(beats).T
    return onset_s, periods_s, heights


def _rise_s(wearer: Wearer, period_s: Signal) -> Signal:
    """Ejection shortens about as the root of the period, and hardly lengthens below 60 bpm."""
    slowest_s = 0.45 * period_s
    rise_s = np.minimum(wearer.rise_s * np.minimum(period_s, 1.2) ** 0.5, slowest_s)
    return rise_s + wearer.roundness * (slowest_s - rise_s)


def _shape(wearer: Wearer, since_s: Signal, period_s: Signal) -> Signal:
    """One beat: the upstroke, the end of ejection, the run-off and the reflected wave."""
    rise_s = _rise_s(wearer, period_s)
    scale = np.minimum(period_s, 1.2) ** 0.6
    full = wearer.fullness
    after_s = np.maximum(since_s - rise_s, 0)
    upstroke = np.sin(np.pi / 2 * np.minimum(since_s / rise_s, 1)) ** 2
    ejection = np.exp(-((after_s / (0.16 * scale + 0.24 * full * np.minimum(period_s, 1))) ** 2))
    run_off = np.exp((0.1 * scale - np.hypot(after_s, 0.1 * scale)) / (0.45 * period_s))
    reflection = np.exp(-(((after_s / scale - wearer.second_peak_delay_s) / 0.09) ** 2))
    fall = run_off + (0.3 + 0.5 * full) * (ejection - run_off)
    beat = upstroke * (fall + wearer.second_peak * (1 - 0.6 * full) * reflection)
    if wearer.roundness:
        turn = np.clip(since_s / rise_s, 0, 1) + np.minimum(after_s / (1.05 * period_s - rise_s), 1)
        beat += wearer.roundness * (np.abs(np.sin(np.pi / 2 * turn)) ** 1.3 - beat)
    if wearer.flat_top:
        beat /= (1 + (2 * wearer.flat_top * beat) ** 6) ** (1 / 6)
    return beat


def _steady_state(wearer: Wearer) -> tuple[Signal, Signal, Signal]:
    """Periods, with the span and the mean of a regular train of overlapping beats at each."""
    periods = np.geomspace(0.2, 3.0, 40)[:, None]
    share = np.linspace(0, 1, 200, endpoint=False)
    train = np.sum(
        [_shape(wearer, (share + back) * periods, periods) for back in range(OVERLAPPING_BEATS)], 0
    )
    return periods[:, 0], np.ptp(train, axis=1), train.mean(axis=1)

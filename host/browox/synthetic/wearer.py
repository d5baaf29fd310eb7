"""Who wears the probe: all that stays the same through a recording."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from browox.errors import BrowoxError

__all__ = ["PULSE_RANGE_BPM", "RHYTHMS", "SPO2_RANGE", "Wearer"]

RHYTHMS = ("sinus", "af", "premature")
PULSE_RANGE_BPM = (20, 300)
SPO2_RANGE = (30, 100)


@dataclass(frozen=True)
class Wearer:
    """A person and the fit of their headband. The defaults are a healthy adult at rest."""

    spo2: float = 97.0  # until a phase changes it
    pulse_bpm: float = 72.0  # likewise
    skin: float = 0.3  # 0 is the lightest, 1 the darkest; melanin takes more red than IR
    perfusion_pct: float = 1.0  # the IR pulse, valley to peak, against the DC level
    rise_s: float = 0.19  # foot to peak at 60 bpm; it shortens as the rate goes up
    fullness: float = 0.0  # 0 is a pointed pulse, 1 the dome that many foreheads show
    second_peak: float = 0.15  # its height over the falling wave; at 0.5 it rivals the first
    second_peak_delay_s: float = 0.26  # after the first peak, at 60 bpm
    rhythm: str = "sinus"
    variability: float = 0.025  # SD of sinus intervals, as a share of their mean
    af_irregularity: float = 0.22  # the same in atrial fibrillation
    premature_share: float = 0.15  # of all beats, in the rhythm "premature"; 0.5 is bigeminy
    breaths_per_min: float = 14.0
    breath_baseline: float = 0.3  # the breathing wave, valley to peak, in pulse heights
    breath_amplitude: float = 0.08  # the share by which breathing swells and shrinks pulses
    noise_counts: float = 8.0  # RMS at 185,000 counts
    venous_share: float = 0.4  # of a motion artifact; the rest is the sensor shifting on the skin
    sensor_perfusion: tuple[float, float, float] = (0.85, 1.0, 0.7)  # times perfusion_pct
    sensor_motion: tuple[float, float, float] = (1.0, 0.7, 1.3)  # how much each one slips
    roundness: float = 0.0  # at 1 the pulse is a dome that rises nearly as slowly as it falls
    flat_top: float = 0.0  # at 1 the upper half of each pulse is pressed flat

    def __post_init__(self) -> None:
        if self.rhythm not in RHYTHMS:
            raise BrowoxError(f"No rhythm '{self.rhythm}': choose from {', '.join(RHYTHMS)}.")
        for name, (low, high) in {
            "spo2": SPO2_RANGE,
            "pulse_bpm": PULSE_RANGE_BPM,
            "skin": (0, 1),
            "perfusion_pct": (0, 25),
            "rise_s": (0.05, 0.45),
            "fullness": (0, 1),
            "roundness": (0, 1),
            "flat_top": (0, 1),
            "premature_share": (0, 0.5),
            "breaths_per_min": (2, 80),
            "venous_share": (0, 1),
        }.items():
            if not low <= getattr(self, name) <= high:
                raise BrowoxError(f"A wearer's {name} must be from {low} to {high}.")

    @classmethod
    def draw(cls, rng: np.random.Generator, **fixed: Any) -> "Wearer":
        """A healthy adult at random. Keywords fix a field: `Wearer.draw(rng, rhythm="af")`."""

        def spread(low: float, high: float) -> float:
            return math.exp(rng.uniform(math.log(low), math.log(high)))

        drawn = cls(
            spo2=rng.uniform(95, 99.3),
            pulse_bpm=rng.uniform(58.5, 95.9),  # the range of Liu 2020's subjects
            skin=rng.uniform(0, 1),
            perfusion_pct=spread(0.35, 2.0),
            rise_s=rng.uniform(0.14, 0.28),
            fullness=rng.uniform(0, 1),
            second_peak=rng.uniform(0, 0.35),
            second_peak_delay_s=rng.uniform(0.2, 0.32),
            variability=spread(0.012, 0.06),
            af_irregularity=rng.uniform(0.14, 0.3),
            premature_share=spread(0.05, 0.5),
            breaths_per_min=rng.uniform(10, 20),
            breath_baseline=spread(0.15, 0.9),
            breath_amplitude=rng.uniform(0.03, 0.15),
            noise_counts=spread(5, 16),
            venous_share=rng.uniform(0.15, 0.65),
            sensor_perfusion=(spread(0.6, 1.2), spread(0.6, 1.2), spread(0.6, 1.2)),
            sensor_motion=(spread(0.5, 1.8), spread(0.5, 1.8), spread(0.5, 1.8)),
        )
        return replace(drawn, **fixed)

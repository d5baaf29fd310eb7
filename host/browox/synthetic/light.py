"""From blood and motion to the counts of three sensors, by the Beer-Lambert law.

Each absorber adds to the IR absorbance, and R times as much to the red one. R is
(104 - SpO2) / 17 for arterial blood, the same at a lower saturation for venous blood, and near 1
for a sensor that shifts on the skin. That is why motion drags a naive reading towards the 80s.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from browox.signals.recording import Recording, Track
from browox.synthetic.chance import Chance
from browox.synthetic.heart import pulse
from browox.synthetic.motion import Movement
from browox.synthetic.pulseless import pulseless
from browox.synthetic.session import NO_PULSE, RATE_HZ, Phase, Schedule, Signal, eased
from browox.synthetic.wearer import Wearer
from browox_firmware.signal.filters import FULL_SCALE

__all__ = ["record", "true_ratio"]

SENSORS = 3
TARGET_COUNTS = 185_000  # where the firmware's auto-gain puts the DC level
LIGHTEST_SKIN_COUNTS = (150_000, 175_000)  # red and IR, at the nominal LED setting
MELANIN_ABSORBANCE = (1.3, 0.5)  # of the darkest skin, red and IR
VENOUS_DROP = 25.0  # points of saturation that the tissue takes
CONTACT_S = 0.3  # to put the probe on or take it off


@np.errstate(under="ignore")  # the tails of old beats vanish
def record(
    wearer: Wearer,
    phases: Sequence[Phase],
    seed: int = 0,
    *,
    name: str = "synthetic",
    seconds: float | None = None,
    auto_gain: bool = False,
    sensors: int = SENSORS,
) -> Recording:
    """Up to three sensors at 100 Hz through `phases`, or through their first `seconds`.

    Counts are those of the nominal LED setting; with `auto_gain`, of LEDs that were set to bring
    this wearer's skin to 185,000. The columns hold the truth:

    - `ref_spo2`, `true_ratio`: at that instant. NaN while the probe is not worn.
    - `ref_bpm`: of the beats in the 7 s that end there. NaN likewise.
    - `peak`: 1 at each systolic peak. `moving`: 1 in motion. `ax`, `ay`, `az`: in g.
    """
    scene = _Scene(wearer, Schedule(phases, seconds), seed)
    tracks = tuple(scene.track(sensor, auto_gain) for sensor in range(SENSORS)[:sensors])
    return Recording(name, tracks, scene.truth())


def true_ratio(saturation: Signal | float) -> Signal:
    """The wearer's own curve, which no calibration or default changes."""
    return np.divide(104 - saturation, 17)


class _Scene:
    """What the three sensors have in common."""

    def __init__(self, wearer: Wearer, timeline: Schedule, seed: int) -> None:
        self.wearer = wearer
        self.timeline = timeline
        self.chance = chance = Chance(seed, timeline.samples)
        self.spo2 = timeline.course(wearer.spo2, lambda p: p.spo2)
        breath = np.sin(chance.cycle("breath", wearer.breaths_per_min / 60, 0.1))
        rate_bpm = timeline.course(wearer.pulse_bpm, lambda p: p.pulse_bpm)
        self.pulse = pulse(wearer, rate_bpm, breath, chance)
        depth = np.exp(0.15 * chance.band("depth", 0.02, 0.1))
        self.breathing = wearer.breath_baseline / 2 * depth * breath  # in pulse heights
        self.movement = Movement(timeline, chance)

    def truth(self) -> dict[str, NDArray[np.generic]]:
        worn = self.timeline.steps(lambda p: p.probe == "on") > 0
        return {
            "ref_spo2": np.where(worn, self.spo2, np.nan),
            "ref_bpm": np.where(worn, self.pulse.rate_bpm, np.nan),
            "true_ratio": np.where(worn, true_ratio(self.spo2), np.nan),
            "moving": self.movement.moving.astype(np.int8),
            "peak": self.pulse.peak * worn,
            **{axis: self.movement.acceleration_g(axis) for axis in ("ax", "ay", "az")},
        }

    def track(self, sensor: int, auto_gain: bool) -> Track:
        fit = self.chance.stream(f"fit {sensor}").uniform(0.9, 1.1)
        colours = []
        for colour, absorbance in enumerate(self._absorbances(sensor)):
            melanin = self.wearer.skin * MELANIN_ABSORBANCE[colour]
            level = fit * LIGHTEST_SKIN_COUNTS[colour] * np.exp(-melanin)
            colours.append((TARGET_COUNTS if auto_gain else level) * np.exp(-absorbance))
        red, ir = self._off_the_skin(sensor, *colours)
        red, ir = self._sensed(red, f"red {sensor}"), self._sensed(ir, f"ir {sensor}")
        swapped = self.timeline.steps(lambda p: p.placement[sensor] == "swapped") > 0
        return Track(RATE_HZ, ir=np.where(swapped, red, ir), red=np.where(swapped, ir, red))

    def _absorbances(self, sensor: int) -> tuple[Signal, Signal]:
        """Of red and IR, about their means."""
        wearer, chance = self.wearer, self.chance
        height = wearer.perfusion_pct / 100 * wearer.sensor_perfusion[sensor]
        slip = wearer.sensor_motion[sensor]
        # Breathing and the tone of the vessels move blood on both sides of the capillaries.
        slow = height * (self.breathing + 0.25 * chance.band(f"tone {sensor}", 0.02, 0.12))
        arterial = height * self.pulse.wave + 0.7 * slow
        venous = 0.3 * slow + slip * wearer.venous_share * self.movement.venous(f"vein {sensor}")
        shift = slip * (1 - wearer.venous_share) * self.movement.artifact(f"shift {sensor}")

        over_vein = self._placed(sensor, "vein")
        if over_vein.any():  # the artery beside it makes the vein pulse, a little later
            late = eased(self.pulse.wave, 0.12)
            venous += over_vein * height * (0.7 * late + self.breathing)
        lifted = self._placed(sensor, "lifted")
        if lifted.any():  # most light bounces off the surface, across a gap that trembles
            arterial *= 1 - 0.93 * lifted
            shift += lifted * (0.7 + 2 * shift + 0.004 * chance.band(f"gap {sensor}", 0.2, 4.0))

        shift_ratio = chance.stream(f"shift colour {sensor}").uniform(0.85, 1.2)
        red = true_ratio(self.spo2) * arterial + true_ratio(self.spo2 - VENOUS_DROP) * venous
        return red + shift_ratio * shift, arterial + venous + shift

    def _placed(self, sensor: int, placement: str) -> Signal:
        return eased(self.timeline.steps(lambda p: p.placement[sensor] == placement), CONTACT_S)

    def _off_the_skin(self, sensor: int, red: Signal, ir: Signal) -> tuple[Signal, Signal]:
        strength = self.timeline.steps(lambda p: p.strength)
        worn = self._share("on")
        red, ir = worn * red, worn * ir
        for kind in NO_PULSE:
            if any(phase.probe == kind for phase in self.timeline.phases):
                share = self._share(kind)
                other_red, other_ir = pulseless(kind, strength, sensor, self.chance)
                red, ir = red + share * other_red, ir + share * other_ir
        return red, ir

    def _share(self, probe: str) -> Signal:
        return eased(self.timeline.steps(lambda p: p.probe == probe), CONTACT_S)

    def _sensed(self, light: Signal, name: str) -> Signal:
        """Add the converter's noise and shot noise, which grows as the root of the light."""
        noise = self.wearer.noise_counts * np.sqrt(0.25 + 0.75 * np.abs(light) / TARGET_COUNTS)
        return np.clip(light + noise * self.chance.white(name), 0, FULL_SCALE)

"""Twenty synthetic people who follow the protocol of Liu 2020, whose data is not public."""

from dataclasses import dataclass, replace

import numpy as np

from browox.signals.recording import Recording
from browox.synthetic.light import record
from browox.synthetic.session import Phase
from browox.synthetic.wearer import Wearer

__all__ = ["LIKE_SKIN", "Trial", "cohort"]

PEOPLE = 20
TRIAL_S = 180
LIKE_SKIN = ("drift", "flicker", "swinging")  # bright enough to pass for contact
RATE_RISE_BPM = {3: 12, 5: 26, 7: 55}  # over the resting rate, by km/h


@dataclass(frozen=True)
class Trial:
    """One person in one condition."""

    subject: str
    group: str  # "static", "3 km/h", "5 km/h", "7 km/h", or one of those that the paper lacks
    wearer: Wearer
    phases: tuple[Phase, ...]
    seed: int

    def record(self, sensors: int = 3, seconds: float | None = None) -> Recording:
        """The trial, or its first `seconds`, with the LEDs set as the auto-gain would."""
        return record(
            self.wearer,
            self.phases,
            self.seed,
            name=f"synthetic:{self.subject} {self.group}",
            seconds=seconds,
            auto_gain=True,
            sensors=sensors,
        )


def cohort(seed: int = 0, *, clinical: bool = False) -> list[Trial]:
    """Three minutes each of sitting (30 s still, 30 s turning the head) and of three speeds.

    The paper's subjects are all healthy, and a model that sees only them learns that a low
    saturation or an irregular heart is noise. `clinical` adds a trial of each for everybody, and
    one of a probe that nobody wears.
    """
    trials = []
    for person in range(PEOPLE):
        rng = np.random.default_rng([seed % 2**64, person])
        wearer = Wearer.draw(rng)
        # As in the paper's tables 2 and 10, some hardly disturb the signal and some ruin it.
        turning = Phase(30, motion="head", strength=1.8 * 0.1 ** rng.uniform())
        sessions = {"static": (wearer, (Phase(30), turning) * (TRIAL_S // 60))}
        fitness = rng.uniform(0.75, 1.25)
        for speed, rise in RATE_RISE_BPM.items():
            walker = replace(wearer, pulse_bpm=wearer.pulse_bpm + 0.7 * fitness * rise)
            end_bpm = wearer.pulse_bpm + fitness * rise
            walk = Phase(TRIAL_S, motion="walk", speed_kmh=speed, pulse_bpm=end_bpm)
            sessions[f"{speed} km/h"] = (walker, (walk,))
        seeds = rng.integers(2**32, size=len(sessions) + 3)
        if clinical:
            brief = Phase(12, motion="head")
            fall = Phase(25, spo2=rng.uniform(68, 84))
            sessions["hypoxia"] = (replace(wearer, spo2=91), (fall, Phase(25), brief, Phase(13)))
            patient = replace(
                wearer,
                rhythm="af" if person % 2 else "premature",
                pulse_bpm=rng.uniform(50, 130),
                spo2=rng.uniform(80, 98),
            )
            sessions["irregular"] = (patient, (Phase(50), brief, Phase(13)))
            unworn = (Phase(15, probe=kind, strength=rng.uniform(0.2, 2)) for kind in LIKE_SKIN)
            sessions["no pulse"] = (wearer, tuple(unworn))
        for (group, (who, phases)), own in zip(sessions.items(), seeds, strict=False):
            trials.append(Trial(f"{person + 1:02}", group, who, phases, int(own)))
    return trials

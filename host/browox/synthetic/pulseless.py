"""Light with no pulse in it. Some of it is as bright as skin and as regular as a heart."""

import numpy as np

from browox.synthetic.chance import Chance
from browox.synthetic.session import Signal

__all__ = ["pulseless"]


def pulseless(kind: str, strength: Signal, sensor: int, chance: Chance) -> tuple[Signal, Signal]:
    """Red and IR counts for one of `NO_PULSE`."""
    shared, own = chance.stream(kind), chance.stream(f"{kind} {sensor}")
    if kind == "dark":
        return np.full(len(strength), 12.0), np.full(len(strength), 12.0)
    if kind == "off":  # facing the room: only light that leaks under the cover glass
        room = np.exp(0.03 * strength * chance.band("room", 0.05, 1.0))
        return own.uniform(500, 1100) * room, own.uniform(500, 1100) * room

    red, ir = shared.uniform(70_000, 170_000, 2) * own.uniform(0.85, 1.15)
    colour = shared.uniform(0.45, 1.3)  # the R that a naive oximeter would find
    if kind == "drift":  # lying on a table, warming up
        change = 0.004 * chance.band(f"drift {sensor}", 0.02, 0.25)
        change += 0.0002 * chance.band(f"creep {sensor}", 0.2, 1.5)
    elif kind == "flicker":  # a lamp's 100 Hz, beating with the sensor's own clock
        angle = chance.cycle(f"lamp {sensor}", own.uniform(0.7, 3.0), 0.003)
        rectified = shared.uniform()
        change = 0.004 * (1 - rectified) * np.cos(angle)
        change += 0.008 * rectified * (0.64 - np.abs(np.sin(angle / 2)))
    elif kind in ("blinking", "sawtooth"):  # a status lamp or a dimmer, at any duty
        turn = chance.cycle(kind, shared.uniform(0.6, 2.5), 0.001) / (2 * np.pi) % 1
        duty = shared.uniform(0.1, 0.9)
        ramps = np.minimum(turn / duty, (1 - turn) / (1 - duty))
        change = 0.01 * np.where(kind == "sawtooth", ramps, turn < duty)
    else:  # hanging by its cable near a surface
        angle = chance.cycle("pendulum", shared.uniform(0.7, 1.8), 0.02)
        reach = np.exp(0.25 * chance.band("reach", 0.02, 0.15))
        second = own.uniform(0, 0.25) * np.sin(2 * angle + own.uniform(0, 2 * np.pi))
        change = 0.02 * reach * (np.sin(angle) + second)
    return red * np.exp(colour * strength * change), ir * np.exp(strength * change)

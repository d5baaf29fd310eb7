"""Small signals and sets whose truth is known."""

import numpy as np
import pandas as pd

from browox.methods.clips import Clip
from browox.signals.recording import Track


def pulses(seconds, rate_hz, bpm=72.0):
    phase = 2 * np.pi * bpm / 60 * np.arange(round(seconds * rate_hz)) / rate_hz
    return np.sin(phase) + 0.4 * np.sin(2 * phase - 0.3) + 0.15 * np.sin(3 * phase - 0.6)


def disturbed(seconds, rate_hz, rng):
    """Pulses under a stronger, aimless movement in their own band."""
    count, kernel = round(seconds * rate_hz), np.hanning(round(0.35 * rate_hz))
    noise = np.convolve(rng.normal(size=count), kernel, "same")
    return pulses(seconds, rate_hz) + 2.5 * noise / noise.std()


def clip(wave, rate_hz=50.0, **columns):
    return Clip(Track(rate_hz, wave), columns=columns)


def write_set(folder, subjects=4, clips=6, seconds=10, two_colours=False, artifact=None, seed=0):
    """Each subject has clean and disturbed clips in turn, at 50 Hz."""
    rng = np.random.default_rng(seed)
    folder.mkdir(parents=True)
    for subject in range(subjects):
        parts = []
        for index in range(clips):
            bpm = rng.uniform(60, 90)
            wave = disturbed(seconds, 50, rng) if index % 2 else pulses(seconds, 50, bpm)
            wave = wave + rng.normal(0, 0.02, len(wave))
            light = {"red": 90_000 - 250 * wave, "ir": 120_000 - 600 * wave}
            label = index % 2 if artifact is None else artifact
            columns = {"segment": index, "artifact": label, "ref_bpm": 72 if index % 2 else bpm}
            parts.append(pd.DataFrame((light if two_colours else {"ppg": wave}) | columns))
        pd.concat(parts).round(3).to_csv(folder / f"{subject}.csv", index=False)
    names = range(subjects)
    index = {"file": [f"{s}.csv" for s in names], "subject": [f"{folder.name}{s}" for s in names]}
    pd.DataFrame(index | {"rate_hz": 50, "group": ""}).to_csv(folder / "index.csv", index=False)
    return folder

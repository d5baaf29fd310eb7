"""A method with its model and threshold: what is applied, saved and loaded."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from browox.methods import storage
from browox.methods.catalog import create
from browox.methods.clips import Array, Clip
from browox.methods.method import Examples, Method, Model
from browox.methods.settings import Settings
from browox.signals.recording import Track
from browox.stored import METHOD_FORMAT

__all__ = ["Fitted", "smoothed"]


@dataclass(frozen=True)
class Fitted:
    """A score above `threshold` means artifact. `card` says where the model came from."""

    method: Method
    model: Model
    threshold: float
    smoothing: int = 1
    card: dict[str, Any] = field(default_factory=dict)

    def scores(self, clips: Sequence[Examples]) -> list[Array]:
        """For each clip's examples, scores from 0 to 1."""
        usable = np.concatenate([examples.usable for examples in clips])
        score = np.ones(len(usable))
        if usable.any():
            x = np.concatenate([examples.x for examples in clips])[usable]
            score[usable] = np.nan_to_num(self.method.predict(self.model, x), nan=1.0)
        clip = np.repeat(np.arange(len(clips)), [len(examples.x) for examples in clips])
        score[usable] = smoothed(score[usable], clip[usable], self.smoothing)
        return np.split(score, np.flatnonzero(np.diff(clip)) + 1)

    def quality(self, score: Array) -> Array:
        """Scores as a quality from 0 to 1, on which the threshold is 0.5."""
        return np.interp(score, (0, self.threshold, 1), (1, 0.5, 0))

    def save(self, path: Path) -> None:
        settings = asdict(self.method.settings) | {"variant": self.method.variant}
        if settings["imagenet"]:  # its weights are in the model now
            settings["imagenet"] = Path(settings["imagenet"]).name
        storage.write(
            path,
            {
                "method": self.method.name,
                "settings": settings,
                "card": self.card,
                "threshold": self.threshold,
                "smoothing": self.smoothing,
                "model": self.model,
            },
        )

    @classmethod
    def load(cls, path: Path) -> Self:
        with METHOD_FORMAT.opened(Path(path), storage.decode) as content:
            method = create(content["method"], Settings(**content["settings"]))
            threshold, smoothing = float(content["threshold"]), int(content["smoothing"])
            if not 0 <= threshold < 1 or smoothing not in method.smoothings:
                raise ValueError("the threshold or the smoothing is out of range")
            fitted = cls(method, content["model"], threshold, smoothing, content["card"])
            # A model that does not fit its method should fail here, not amid the results.
            pulses = Clip(Track(100.0, np.sin(np.arange(1200) * 0.08)))
            method.predict(fitted.model, method.examples([pulses])[0].x)
        return fitted


def smoothed(score: Array, clip: Array, count: int) -> Array:
    """The mean of `count` neighbouring scores, never across two clips."""
    if count == 1:
        return score
    parts = np.split(score, np.flatnonzero(np.diff(clip)) + 1)
    return np.concatenate([uniform_filter1d(part, count, mode="nearest") for part in parts])

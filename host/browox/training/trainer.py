"""`browox train`: from labelled windows to a bundle."""

from dataclasses import replace

from browox.training.bundle import Bundle
from browox.training.examples import LabelledWindows
from browox.training.fitting import check_trainable, fit_bundle
from browox.training.models import ModelSettings
from browox.training.safeguards import guard_rows, probe

__all__ = ["train"]


def train(
    examples: LabelledWindows, settings: ModelSettings | None = None, safeguards: bool = True
) -> Bundle:
    """Fit a gate to `gather(open_sets(...), profile)`.

    With `safeguards`, a default gate for real recordings also learns from synthetic lows,
    irregular hearts and light without a pulse. Those windows are in none of its scores.
    """
    rows, card = examples.rows, examples.about()
    check_trainable(rows.good, rows.subject)
    guards = None
    if safeguards and examples.profile == "default" and not examples.sources[0].synthetic:
        guards = guard_rows()
        card["credits"].append("safeguards: browox's synthetic wearer (licence: MIT)")
    bundle = fit_bundle(
        rows.features,
        rows.good,
        rows.subject,
        names=examples.names,
        profile=examples.profile,
        settings=settings,
        card=card | {"synthetic_safeguard_windows": len(guards) if guards else 0},
        unscored=(guards.features, guards.good) if guards else None,
    )
    return replace(bundle, card=bundle.card | {"accepts_synthetic": probe(bundle)})

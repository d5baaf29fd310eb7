"""Fills the page's template. It has no script, and loads nothing from anywhere."""

import base64
from collections.abc import Sequence
from importlib.resources import files
from pathlib import PurePath

import jinja2
import numpy as np

from browox.report import plots
from browox.report.examples import examples
from browox.report.findings import Findings
from browox.signals.statuses import STATUSES
from browox.text import for_terminal
from browox_firmware import VERSION

__all__ = ["render"]

_LEAST_ODI_S = 3600  # a rate per hour from less is an extrapolation


def render(findings: Findings, notes: Sequence[str] = ()) -> str:
    """The page. `notes` are what the reader assumed; those that are warnings go on top."""
    file, statuses = findings.file, findings.statuses
    quantities = [("Pulse", "bpm", findings.pulse, plots.PULSE)]
    if not file.one_colour:
        quantities.insert(0, ("SpO2", "%", findings.spo2, plots.SPO2))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(duration=_duration, picture=_picture, plain=for_terminal)
    template = files("browox.report").joinpath("page.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        title=PurePath(file.name).name,
        version=VERSION,
        file=file,
        figures=findings.summary(),
        short_for_odi=findings.measured_s < _LEAST_ODI_S,
        lag_s=findings.lag_s,
        warnings=[note for note in notes if note.startswith("Warning")],
        notes=[note for note in notes if not note.startswith("Warning")],
        trends=plots.trends(findings),
        rate_only_s=statuses.seconds("rate_only"),
        refused=[(name, STATUSES[name], statuses[name]) for name in statuses.refusals()],
        examples=[(x, plots.waveform(x, file.offset_s)) for x in examples(findings)],
        boxes=[
            (name, plots.boxes(series, f"{name} ({unit})", colour))
            for name, unit, series, colour in quantities
            if not np.isnan(series.ungated).all()
        ],
        has_reference=any(series.reference is not None for _, _, series, _ in quantities),
        agreements=[
            (
                name,
                unit,
                found,
                series.ungated_agreement,
                plots.bland_altman(found, name, unit, colour),
            )
            for name, unit, series, colour in quantities
            if (found := series.agreement)
        ],
    )


def _picture(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours} h {minutes} min {rest} s"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"

"""The report's pictures, as SVG. No text of the user's goes into them."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from browox.errors import require
from browox.report.agreement import Agreement
from browox.report.examples import Example
from browox.report.findings import LOW_SPO2, Findings, Series
from browox.signals.arrays import Floats
from browox.signals.statuses import STATUSES

__all__ = ["bland_altman", "boxes", "trends", "waveform"]


SPO2, PULSE, REFERENCE, LOW, PALE = "#0b6fb8", "#1b8a5a", "#444444", "#c62828", "#9aa5b1"
_BINS = 1200  # about one for each pixel
_MOST_POINTS = 600  # more are drawn as a picture inside the SVG
_MOST_MARKERS = 40


def _figure(width: float, height: float) -> Any:
    return require("matplotlib.figure", "report").Figure((width, height), layout="constrained")


def _svg(figure: Any) -> bytes:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e9ed", linewidth=0.6)
        axes.set_axisbelow(True)
    out = io.BytesIO()
    with require("matplotlib", "report").rc_context({"svg.hashsalt": "browox"}):
        figure.savefig(out, format="svg", dpi=150, metadata={"Date": None})
    return out.getvalue()


def _binned(values: NDArray[Any], size: int) -> Floats:
    """Rows of `size` seconds each."""
    padding = (0, -len(values) % size)
    return np.pad(values.astype(float), padding, constant_values=np.nan).reshape(-1, size)


def trends(findings: Findings) -> bytes:
    """SpO2 and pulse over time, above a strip of the refused time by reason."""
    seconds, offset_s = len(findings.readings), findings.file.offset_s
    unit, per = ("s", 1) if seconds <= 300 else ("min", 60) if seconds <= 3 * 3600 else ("h", 3600)
    size = -(-seconds // _BINS)
    edges = (offset_s + np.arange(0, seconds + size, size).clip(max=seconds)) / per
    panels = [("Pulse (bpm)", findings.pulse, PULSE)]
    if not findings.file.one_colour:
        panels.insert(0, ("SpO2 (%)", findings.spo2, SPO2))
    figure = _figure(9.6, 1.1 + 2.0 * len(panels))
    ratios = [4] * len(panels) + [1]
    *rows, strip = figure.subplots(len(ratios), sharex=True, height_ratios=ratios)
    for axes, (label, series, colour) in zip(rows, panels, strict=True):
        if series.reference is not None:
            _trace(axes, edges, series.reference, size, REFERENCE, "reference", 0.9)
        _trace(axes, edges, series.shown, size, colour, "browox", 1.5)
        if series is findings.spo2:
            _band(axes, edges, series.shown, findings.spo2_low, size)
        low, high = axes.get_ylim() if np.isfinite(axes.dataLim.y0) else (60, 100)
        if series is findings.spo2:
            axes.axhline(LOW_SPO2, color=LOW, linewidth=0.8, linestyle="--")
            low, high = min(low, LOW_SPO2 - 2), 101
            if starts := [(offset_s + begin + 1) / per for begin, _ in findings.dips[3]]:
                axes.plot(
                    starts,
                    [100.5] * len(starts),
                    "v",
                    color=LOW,
                    markersize=4,
                    label="desaturation of 3",
                )
        else:
            low, high = low - 3, high + 3
        axes.set(ylabel=label, ylim=(low, high))
        if len(axes.get_legend_handles_labels()[1]) > 1:
            axes.legend(
                loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderpad=0
            )
    for number, (t_s, _) in enumerate(findings.file.recording.markers[:_MOST_MARKERS], 1):
        for axes in rows:
            axes.axvline((offset_s + t_s) / per, color=PALE, linewidth=0.8)
        place = ((offset_s + t_s) / per, 0.02)
        rows[0].annotate(f" {number}", place, xycoords=("data", "axes fraction"), fontsize=8)
    statuses = np.array([reading.status for reading in findings.readings])
    below = np.zeros(len(edges) - 1)
    for status in sorted(findings.statuses.refusals()):
        above = below + np.nanmean(_binned(statuses == status, size), axis=1)
        strip.stairs(above, edges, baseline=below, fill=True, color=STATUSES[status].colour, lw=0)
        below = above
    strip.set(xlim=edges[[0, -1]], ylim=(0, 1), yticks=[], xlabel=f"Time ({unit})")
    strip.set_ylabel("Refused", rotation=0, ha="right", va="center")
    return _svg(figure)


def _trace(
    axes: Any, edges: Floats, values: Floats, size: int, colour: str, label: str, width: float
) -> None:
    """Each bin's whole range is drawn, so that no low is averaged away."""
    bins = _binned(values, size)
    low, high = np.fmin.reduce(bins, axis=1), np.fmax.reduce(bins, axis=1)
    line = np.column_stack([low, high]).ravel()
    axes.plot(np.repeat(edges[1:], 2), line, color=colour, linewidth=width, label=label)
    known = np.pad(~np.isnan(low), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    axes.plot(edges[1:][alone], low[alone], ".", color=colour, markersize=2 * width)


def _band(axes: Any, edges: Floats, shown: Floats, lows: Floats, size: int) -> None:
    """From the value down to how low it may be."""
    top, bottom = (np.fmin.reduce(_binned(values, size), axis=1) for values in (shown, lows))
    if not np.isnan(bottom).all():
        ends = np.repeat(edges, 2)[1:-1]
        top, bottom = np.repeat(top, 2), np.repeat(bottom, 2)
        axes.fill_between(ends, bottom, top, color=SPO2, alpha=0.2, lw=0, label="may be as low as")


def waveform(example: Example, offset_s: int) -> bytes:
    """One window of raw signal."""
    figure = _figure(4.7, 2.1)
    axes = figure.subplots()
    for name, wave in example.waves.items():
        colour = LOW if name == "Red" else REFERENCE
        axes.plot(example.t_s + offset_s, wave, color=colour, linewidth=0.9, label=name)
    two = len(example.waves) > 1
    axes.set(xlabel="Time (s)", ylabel="Light absorbed (%)" if two else "PPG")
    axes.ticklabel_format(axis="x", useOffset=False)
    if two:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)
    return _svg(figure)


def boxes(series: Series, label: str, colour: str) -> bytes:
    """The spread before and after the gate."""
    groups: Sequence[tuple[str, Floats | None, str]] = (
        ("Before the gate", series.ungated, PALE),
        ("After the gate", series.shown, colour),
        ("Reference", series.reference, REFERENCE),
    )
    figure = _figure(4.7, 3.0)
    axes = figure.subplots()
    for place, (name, values, shade) in enumerate(groups):
        if values is not None:
            known = values[~np.isnan(values)]
            drawn = axes.boxplot(
                [known],
                positions=[place],
                widths=0.5,
                tick_labels=[f"{name}\n{len(known)} s"],
                patch_artist=True,
                boxprops={"facecolor": shade, "alpha": 0.6},
                medianprops={"color": "black"},
                flierprops={"marker": ".", "markersize": 3, "markeredgecolor": shade},
            )
            for fliers in drawn["fliers"]:  # equal ones would only make the file larger
                distinct = np.unique(np.round(fliers.get_ydata(), 1))
                fliers.set_data([place] * len(distinct), distinct)
    axes.set_ylabel(label)
    return _svg(figure)


def bland_altman(found: Agreement, name: str, unit: str, colour: str) -> bytes:
    """The difference against the mean, with the bias and the limits of agreement."""
    figure = _figure(4.7, 3.0)
    axes = figure.subplots()
    means = (found.ours + found.reference) / 2
    many = len(means) > _MOST_POINTS
    axes.plot(means, found.differences, ".", color=colour, alpha=0.4, markersize=4, rasterized=many)
    for value, style in ((found.bias, "-"), *((limit, "--") for limit in found.limits)):
        axes.axhline(value, color=REFERENCE, linewidth=0.9, linestyle=style)
        axes.annotate(
            f" {value:+z.1f}", (1, value), xycoords=("axes fraction", "data"), va="center"
        )
    axes.set(xlabel=f"{name}: mean of both ({unit})", ylabel=f"browox - reference ({unit})")
    return _svg(figure)

"""A synthetic wearer's counts, to be written in whatever form a test needs."""

from functools import cache

import numpy as np

from browox.synthetic import Phase, Wearer, record

PULSE_BPM = 72
SPO2 = 97


@cache
def _wearer():
    return record(Wearer(pulse_bpm=PULSE_BPM, spo2=SPO2), [Phase(62)], seed=3).tracks[0]


def counts(rate_hz=50, seconds=12, times=None):
    """Red and IR as whole counts, at a rate or at given times."""
    track = _wearer()
    times = np.arange(round(seconds * rate_hz)) / rate_hz if times is None else times
    own = np.arange(len(track.ir)) / track.rate_hz
    return tuple(np.interp(times, own, c).round().astype(int) for c in (track.red, track.ir))


def lines(form, rate_hz=50, seconds=12):
    """`form(t_s, red, ir)` for each sample, as text."""
    red, ir = counts(rate_hz, seconds)
    rows = zip(red.tolist(), ir.tolist(), strict=True)
    return "".join(f"{form(i / rate_hz, *row)}\n" for i, row in enumerate(rows))


def table(header, *columns):
    rows = zip(*(np.asarray(column).tolist() for column in columns), strict=True)
    return "".join(f"{line}\n" for line in [header, *(",".join(map(str, r)) for r in rows)] if line)


def plain(rate_hz=50, seconds=12):
    return "time,red,ir\n" + lines(lambda t, red, ir: f"{t:.4f},{red},{ir}", rate_hz, seconds)


def saved(folder, content, name="log.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def said(recording):
    return " ".join(recording.notes)


def assert_counts(recording, rate_hz=50, seconds=12):
    (track,) = recording.tracks
    red, ir = counts(rate_hz, seconds)
    assert abs(track.rate_hz - rate_hz) < 1e-3 * rate_hz
    np.testing.assert_array_equal(track.red, red)
    np.testing.assert_array_equal(track.ir, ir)


def with_ratio(times_s, ratios):
    """A log whose R runs straight between these points."""
    t = np.arange(50 * times_s[-1]) / 50
    phase = t * PULSE_BPM / 60 % 1
    wave = sum(
        height * np.exp(-(((phase - at + turn) / width) ** 2) / 2)
        for height, at, width in ((0.01, 0.2, 0.07), (0.0045, 0.45, 0.13))
        for turn in (-1, 0, 1)
    )
    red, ir = 1e5 * (1 - np.interp(t, times_s, ratios) * wave), 1.2e5 * (1 - wave)
    return table("time,red,ir", t, red.round(), ir.round())

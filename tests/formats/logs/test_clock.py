import numpy as np
import pytest

from browox.errors import BrowoxError
from browox.formats.logs import clock
from browox.recording import read
from browox.signals.arrays import runs
from tests.formats.made_up import assert_counts, counts, said, saved, table

SECONDS = 40


def late(t, most_s):
    return np.maximum.accumulate(t + np.random.default_rng(1).uniform(0, most_s, len(t)))


def bursts(t, every_s):
    return late(np.ceil(t / every_s) * every_s, 0.001) + np.arange(len(t)) % 6 * 1e-5


CLOCKS = {
    "exact": lambda t: t,
    "whole milliseconds": lambda t: np.floor(t * 1000 + 5000.5).astype(int),
    "jitter": lambda t: 1.7e9 + late(t, 0.008),
    "a terminal's 31 ms steps": lambda t: np.ceil(t / 0.031) * 0.031,
    "radio bursts": lambda t: 1.7e12 + 1000 * bursts(t, 0.094),
    "a FIFO read twice a second": lambda t: bursts(t, 0.5),
    "whole seconds": lambda t: np.floor(t + 1_700_000_000.4).astype(int),
    "a stall that is made up": lambda t: np.where((t > 8) & (t < 11), 11.0, t),
    "micros() wrapping": lambda t: np.round(t * 1e6 + 2**32 - 9e6).astype(int) % 2**32,
    "a torn time": lambda t: np.where(np.arange(len(t)) % 500 == 0, 17, 1e6 + np.round(t * 1000)),
}


def logged(folder, times, form, name="time"):
    return saved(folder, table(f"{name},red,ir", form(times), *counts(times=times)))


def gaps_s(track):
    return [(a / track.rate_hz, b / track.rate_hz) for a, b in runs(np.isnan(track.ir))]


@pytest.mark.parametrize("rate_hz", [20, 64, 400])
@pytest.mark.parametrize("form", CLOCKS)
def test_an_untidy_clock_gives_the_rate_and_no_gap(tmp_path, form, rate_hz):
    times = np.arange(SECONDS * rate_hz) / rate_hz
    (track,) = read(logged(tmp_path, times, CLOCKS[form])).tracks
    assert track.rate_hz == pytest.approx(rate_hz, rel=0.002)
    np.testing.assert_array_equal(track.ir, counts(times=times)[1])


@pytest.mark.parametrize("form", CLOCKS)
def test_a_hole_is_a_gap_and_leaves_the_rate_alone(tmp_path, form):
    times = np.arange(SECONDS * 100) / 100
    (track,) = read(logged(tmp_path, times[(times < 20) | (times >= 25)], CLOCKS[form])).tracks
    assert track.rate_hz == pytest.approx(100, rel=0.003)
    (gap,) = gaps_s(track)
    assert gap == pytest.approx((20, 25), abs=0.7 if form == "whole seconds" else 0.1)


def test_holes_are_found_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "BLOCK_ROWS", 1000)
    monkeypatch.setattr(clock, "MARGIN_ROWS", 300)
    times = np.delete(np.arange(SECONDS * 100) / 100, np.r_[1000:1100, 2099:2150, 3400:3430])
    (track,) = read(logged(tmp_path, times, CLOCKS["exact"])).tracks
    assert (track.rate_hz, gaps_s(track)) == (100, [(10, 11), (20.99, 21.5), (34, 34.3)])


def test_single_lost_lines_keep_the_time_and_make_no_gap(tmp_path):
    times = np.arange(SECONDS * 100) / 100
    recording = read(logged(tmp_path, times[np.arange(len(times)) % 10 != 5], CLOCKS["exact"]))
    (track,) = recording.tracks
    assert track.rate_hz == 100
    np.testing.assert_allclose(track.ir, counts(times=times)[1], atol=150)
    assert "Filled in 400" in said(recording)


def test_a_restart_is_a_gap(tmp_path):
    recording = read(logged(tmp_path, np.arange(4000) / 100, lambda t: np.round(t % 25 * 1000)))
    assert gaps_s(recording.tracks[0]) == [(25, 26)]
    assert "restarts" in said(recording)


@pytest.mark.parametrize("later_hz", [75, 110])
def test_a_rate_that_changes_is_followed(tmp_path, later_hz):
    times = np.r_[np.arange(3000) / 100, 30 + np.arange(30 * later_hz) / later_hz]
    (track,) = read(logged(tmp_path, times, CLOCKS["exact"])).tracks
    grid = np.arange(len(track.ir)) / track.rate_hz
    away = np.abs(grid - 30) > 10
    assert track.duration_s == pytest.approx(60, abs=0.05)
    np.testing.assert_allclose(track.ir[away], counts(times=grid)[1][away], atol=200)


def test_a_step_of_one_is_ambiguous_until_the_unit_is_named(tmp_path):
    path = logged(tmp_path, np.arange(8000) / 1000, CLOCKS["whole milliseconds"])
    with pytest.raises(BrowoxError, match=r"rows or milliseconds.*--rate.*time_ms"):
        read(path)
    assert_counts(read(path, columns="time_ms,red,ir"), 1000, 8)


def test_a_given_rate_wins_but_the_clock_is_heard(tmp_path):
    recording = read(logged(tmp_path, np.arange(1000) / 25, CLOCKS["exact"]), 100)
    assert recording.tracks[0].rate_hz == 100
    assert "Warning" in said(recording)
    assert "25 Hz" in said(recording)


def test_a_claimed_rate_is_quoted_and_not_believed(tmp_path):
    with pytest.raises(BrowoxError, match=r"--rate.*claims 100 Hz"):
        read(saved(tmp_path, '# "sampling_rate":100,\n' + table("red,ir", *counts())))


@pytest.mark.parametrize(("rate_hz", "reason"), [(10, "too low: 10 Hz"), (2000, "too high")])
def test_rates_out_of_range(tmp_path, rate_hz, reason):
    path = logged(tmp_path, np.arange(10 * rate_hz) / rate_hz, CLOCKS["exact"])
    for given_hz in (None, rate_hz):
        with pytest.raises(BrowoxError, match=reason):
            read(path, given_hz)


def test_holes_cannot_stretch_a_file_past_the_limit(tmp_path):
    path = logged(tmp_path, np.arange(3000) / 50, lambda t: t + t // 8 * 80_000)
    with pytest.raises(BrowoxError, match="too long"):
        read(path)

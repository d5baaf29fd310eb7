"""What edfio wrote is read back with pyedflib, and what pandas wrote with the csv module."""

import csv
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from browox.cli import main
from browox.errors import BrowoxError
from browox.formats.native.entries import Clock, Mark
from browox.formats.native.writer import Writer
from browox.recording import read
from browox.recording.analysed import analyze_file
from browox.recording.native import read_native
from tests.device_events import device_events
from tests.formats.made_up import counts, plain, saved, table
from tests.needs import library

MARKER = '=stood up, "slowly" é'


def convert(*words):
    return main(["convert", *map(str, words)])


def readings(path):
    return [replace(reading, file="") for reading in analyze_file(path, note=lambda _: None)]


@pytest.fixture
def log(tmp_path):
    """An odd rate, counts that span more than 16 bits, a hole, two clips and a marker."""
    times = np.arange(1000) / 24.949
    red, ir = counts(times=times)
    red, ir = np.where(times > 30, [red // 3, ir // 3], [red, ir])
    markers = np.where(np.arange(1000) == 100, "lay down", "")
    columns = (times, red, ir, np.where(times > 5, 96.8, np.nan), (times > 30) * 1, markers)
    kept = (times < 15) | (times > 17)
    return saved(
        tmp_path, table("time,red,ir,ref_spo2,segment,marker", *(c[kept] for c in columns))
    )


@pytest.fixture
def native(tmp_path):
    noon = datetime.fromisoformat("2026-03-01T12:00:01+01:00").timestamp()
    writer = Writer(tmp_path / "night.browox", clock=lambda: Clock(noon, 3600))
    for event in device_events():
        writer.add(event)
        if hasattr(event, "reading") and event.reading.t_s == 20:
            writer.add(Mark(MARKER))
    writer.close()
    return tmp_path / "night.browox"


@pytest.mark.parametrize("name", ["out.csv", "out.csv.gz", "OUT.EDF"])
def test_we_read_back_the_same_recording(tmp_path, log, name):
    assert convert(log, tmp_path / name) == 0
    before, after = read(log), read(tmp_path / name)
    assert after.tracks[0].rate_hz == pytest.approx(24.949, abs=3e-4)
    np.testing.assert_array_equal(after.tracks[0].red, before.tracks[0].red)
    np.testing.assert_array_equal(after.tracks[0].ir, before.tracks[0].ir)
    assert set(after.columns) == {"ref_spo2", "segment"}
    np.testing.assert_allclose(after.columns["ref_spo2"], before.columns["ref_spo2"])
    assert after.markers == ((pytest.approx(100 / 24.949, abs=1e-4), "lay down"),)
    again = [(r.status, r.spo2) for r in readings(tmp_path / name)]
    assert again == [(r.status, pytest.approx(r.spo2, abs=0.11)) for r in readings(log)]


@pytest.mark.parametrize("scale", [1e-4, 1.0, 0.37])
@pytest.mark.parametrize("name", ["out.csv", "out.edf"])
def test_one_colour_of_any_scale(tmp_path, name, scale):
    wave = (155_000 - counts()[1]) * scale
    assert convert(saved(tmp_path, table("ppg", wave)), tmp_path / name, "--rate", 50) == 0
    (track,) = read(tmp_path / name).tracks
    np.testing.assert_allclose(track.ir, wave, atol=1e-3 * np.ptp(wave))


def test_another_library_reads_the_edf(tmp_path, log):
    assert convert(log, tmp_path / "out.edf") == 0
    ir = read(log).tracks[0].ir
    with library("pyedflib").EdfReader(str(tmp_path / "out.edf")) as edf:
        assert edf.filetype == library("pyedflib").FILETYPE_EDFPLUS
        signals = {label: edf.readSignal(i) for i, label in enumerate(edf.getSignalLabels())}
        spo2_hz = edf.getSampleFrequency(list(signals).index("SpO2"))
        events = {
            text: (onset, length)
            for onset, length, text in zip(*edf.readAnnotations(), strict=True)
        }
    known = np.flatnonzero(~np.isnan(ir))
    np.testing.assert_allclose(signals["IR"][known], ir[known], atol=2)
    middles = ((np.arange(40) + 0.5) * spo2_hz).astype(int)
    np.testing.assert_allclose(signals["SpO2"][middles], [r.spo2 or -1 for r in readings(log)])
    assert events["browox: gap in sensor 0"] == pytest.approx((15, 2), abs=0.05)
    assert "lay down" in events


def test_our_own_recording_as_csv(tmp_path, native):
    assert convert(native, tmp_path / "out.csv") == 0
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    judged = [(row["status"], row["spo2"]) for row in rows if row["status"]]
    assert judged == [(r.status, str(r.spo2 or "")) for r in read_native(native).stored_readings()]
    assert [(row["time_s"], row["marker"]) for row in rows if row["marker"]] == [
        ("20.0", f"'{MARKER}")
    ]
    again = read(tmp_path / "out.csv")
    assert again.markers == ((20, MARKER),)
    for after, before in zip(again.tracks, read(native).tracks, strict=True):
        assert after.rate_hz == pytest.approx(before.rate_hz, abs=1e-3)
        np.testing.assert_array_equal(after.ir, before.ir)


def test_our_own_recording_as_edf(tmp_path, native):
    assert convert(native, tmp_path / "out.edf") == 0
    with library("pyedflib").EdfReader(str(tmp_path / "out.edf")) as edf:
        assert edf.getStartdatetime() == datetime(2026, 3, 1, 12)
        assert MARKER in edf.readAnnotations()[2]
    first, second = read(tmp_path / "out.edf").tracks
    assert first.duration_s == second.duration_s == pytest.approx(50, abs=0.1)
    assert np.flatnonzero(np.isnan(second.ir))[0] / second.rate_hz == pytest.approx(30, abs=0.3)


@pytest.mark.parametrize("kind", ["FILETYPE_EDFPLUS", "FILETYPE_BDFPLUS"])
def test_we_read_what_another_library_wrote(tmp_path, kind):
    pyedflib = library("pyedflib")
    kind = getattr(pyedflib, kind)
    path, (red, ir) = tmp_path / "psg.edf", counts()
    top = 2**15 if kind == pyedflib.FILETYPE_EDFPLUS else 2**23
    headers = pyedflib.highlevel.make_signal_headers(
        ["EEG C3", "PPG IR", "PPG Red"],
        sample_frequency=50,
        physical_min=0,
        physical_max=262143,
        digital_min=-top,
        digital_max=top - 1,
    )
    pyedflib.highlevel.write_edf(
        str(path), np.array([ir // 2, ir, red], float), headers, file_type=kind
    )
    (track,) = read(path).tracks
    assert track.rate_hz == 50
    np.testing.assert_allclose([track.red, track.ir], [red, ir], atol=4.1)


def test_an_edf_past_the_size_limit_is_refused(tmp_path, log, monkeypatch):
    assert convert(log, tmp_path / "out.edf") == 0
    monkeypatch.setattr("browox.formats.logs.source.MAX_WHOLE_BYTES", 1000)
    with pytest.raises(BrowoxError, match="too large"):
        read(tmp_path / "out.edf")


def test_nothing_is_overwritten_unasked_and_never_the_input(tmp_path, capsys):
    source, target = saved(tmp_path, plain()), saved(tmp_path, "mine", "out.csv")
    assert convert(source, target) == convert(source, source, "--force") == 1
    assert convert(source, tmp_path / "out.mat") == convert(source, tmp_path / "no/out.csv") == 1
    assert (source.read_text(), target.read_text()) == (plain(), "mine")
    assert convert(source, target, "--force") == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["log.csv", "out.csv"]

import json
import pickle
import signal
import struct
import subprocess
import sys
import zlib
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from browox.errors import BrowoxError
from browox.formats.native import blocks
from browox.formats.native.entries import Clock, Mark
from browox.formats.native.writer import Recorder, Writer
from browox.link.events import DeviceInfo, Interrupted, Judged, Leds, Lost, Samples, Second
from browox.recording.native import Marker, is_native, read_native
from tests.device_events import GAP_AT_S, RATES_HZ, SECONDS, after, device_events
from tests.needs import ROOT

SAMPLE = Path(__file__).with_name("version-1.browox")
NOON = datetime.fromisoformat("2026-03-01T12:00:00+01:00")


def record(path, entries):
    """Write entries on a wall clock that starts at NOON. A number is that many seconds passing."""
    now = NOON.timestamp()
    writer = Writer(path, clock=lambda: Clock(now, 3600))
    for entry in entries:
        if isinstance(entry, int | float):
            now += entry
        else:
            now += isinstance(entry, Second)
            writer.add(entry)
    writer.close()
    return path


def sent(entries):
    return [replace(e.reading, file="") for e in entries if isinstance(e, Judged)]


def analysed(path, options=None):
    notes = []
    readings = read_native(path).readings(options, notes.append)
    return [replace(reading, file="") for reading in readings], " ".join(notes)


def light(entries, sensor):
    return np.concatenate(
        [e.counts for e in entries if isinstance(e, Samples) and e.sensor == sensor]
    )


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return record(tmp_path_factory.mktemp("native") / "whole.browox", device_events())


def test_the_readings_are_made_again_from_the_samples_alone(tmp_path):
    unjudged = [e for e in device_events() if not isinstance(e, Judged)]
    readings, notes = analysed(record(tmp_path / "a", unjudged))
    assert readings == sent(device_events())
    assert sum(reading.status == "ok" for reading in readings) > 30
    assert notes == ""


def test_stored_readings_and_beats_are_the_devices(whole):
    file = read_native(whole)
    assert [replace(r, file="") for r in file.stored_readings()] == sent(device_events())
    told = [
        round(e.raw.t_s - age / 1000, 3)
        for e in device_events()
        if isinstance(e, Judged)
        for age in e.raw.beat_ages_ms
    ]
    assert [beat.t_s for beat in file.beats()] == told
    assert len(told) > 40


def test_raw_samples_come_back_on_each_sensors_own_clock(whole):
    tracks = read_native(whole).recording().tracks
    assert [track.rate_hz for track in tracks] == list(RATES_HZ)
    for sensor, track in enumerate(tracks):
        stored = np.column_stack([track.red, track.ir])
        np.testing.assert_array_equal(stored[np.isfinite(track.ir)], light(device_events(), sensor))
    assert not np.isnan(tracks[0].ir).any()
    assert list(np.flatnonzero(np.isnan(tracks[1].ir)) - GAP_AT_S * 102) == list(range(25))


@pytest.mark.parametrize("start_s", [3, 13, 28])
def test_a_recording_that_starts_mid_stream_resumes_from_a_checkpoint(tmp_path, start_s):
    recorder = Recorder(tmp_path)
    for entry in device_events()[: after(start_s)]:
        recorder.send(entry)
    path = recorder.start()
    rest = device_events()[after(start_s) :]
    for entry in rest:
        recorder.send(entry)
    recorder.stop()
    readings, notes = analysed(path)
    assert readings == sent(rest)
    assert f"12 of {SECONDS - start_s} readings are the device's stored ones" in notes
    assert "differ" not in notes
    file = read_native(path)
    assert file.offset_s == start_s
    assert {leds.sensor for t_s, leds in file.leds if t_s == start_s} == {0, 1}


def test_what_the_link_lost_is_a_hole_and_the_readings_are_still_the_devices(tmp_path):
    events = device_events()
    dropped = events[after(17) : after(20)]
    entries = [
        *events[: after(17)],
        3,
        Interrupted(),
        *(Lost(sensor, len(light(dropped, sensor))) for sensor in (0, 1)),
        *(replace(e, resent=True) for e in dropped if isinstance(e, Judged)),
        *events[after(20) :],
    ]
    path = record(tmp_path / "a", entries)
    readings, notes = analysed(path)
    assert readings == sent(events)
    assert "18 of 50 readings are the device's stored ones" in notes
    assert "differ" not in notes
    ir = read_native(path).recording().tracks[0].ir
    assert list(np.flatnonzero(np.isnan(ir))) == list(range(1700, 2000))
    afresh, _ = analysed(path, read_native(path).options)
    assert {reading.status for reading in afresh[17:25]} == {"gap"}


def test_other_options_are_applied_to_the_samples(whole):
    options = replace(read_native(whole).options, curve=(100.0, -25.0, 0.0))
    pairs = zip(analysed(whole, options)[0], sent(device_events()), strict=True)
    assert {round(ours.spo2 - its.spo2, 1) for ours, its in pairs if its.spo2} == {-10.0}


def test_readings_that_the_samples_do_not_give_are_reported_and_stay_the_devices(tmp_path):
    entries = list(device_events())
    entries[1] = replace(entries[1], curve=(104.0, -17.0, 0.0))
    readings, notes = analysed(record(tmp_path / "a", entries))
    assert "came out differently" in notes and readings == sent(entries)


def test_a_restart_goes_on_counting_after_the_time_away(tmp_path):
    run = device_events()[: after(10)]
    path = record(tmp_path / "a", [*run, 20, *run, 0.5, Mark("back")])
    readings, notes = analysed(path)
    assert [r.t_s for r in readings] == list(range(1, 41))
    assert readings[30:] == [replace(r, t_s=r.t_s + 30) for r in sent(run)]
    assert {(r.status, r.spo2) for r in readings[10:30]} == {("gap", None)}
    assert "20 s never reached the recording" in notes
    file = read_native(path)
    assert file.markers == [Marker(40.5, "back")]
    assert list(np.flatnonzero(np.isnan(file.recording().tracks[0].ir))) == list(range(1000, 3000))


def test_the_sample_of_version_1_still_opens():
    file = read_native(SAMPLE)
    assert is_native(SAMPLE) and not is_native(__file__)
    assert file.device == DeviceInfo("sample", "0.0.1", "old", "default", (110, -25, 0), 1)
    assert file.started == NOON and file.started.utcoffset().seconds == 3600
    assert file.markers == [Marker(1.25, "déjà vu")]
    assert file.leds == [(0, Leds(0, 6.0, 7.2, 4096))]
    recording = file.recording()
    assert list(recording.tracks[0].red) == list(range(150_000, 150_200))
    assert list(recording.tracks[0].ir) == list(range(180_000, 179_800, -1))
    assert recording.columns["ref_spo2"][-1] == 96 and np.isnan(recording.columns["ref_spo2"][0])
    readings, notes = analysed(SAMPLE)
    assert [(r.status, r.spo2, r.pulse_bpm) for r in readings] == [
        ("settling", None, None),
        ("ok", 97.5, 72.4),
    ]
    assert "firmware 0.0.1 with the model old" in notes


def test_the_documented_layout_is_enough_to_read_the_samples(whole):
    data, at, counts = whole.read_bytes(), 10, []
    assert data[:at] == b"\x89BROWOX\n\x01\x00"
    while at < len(data):
        sync, length, crc = struct.unpack_from("<4sII", data, at)
        packed = data[at + 12 : (at := at + 12 + length)]
        assert (sync, crc) == (b"\xb7BLK", zlib.crc32(packed))
        text, _, rest = zlib.decompress(packed).partition(b"\n")
        changes = np.frombuffer(rest, "<i4").reshape(-1, 2)
        for _, sensor, count in (r for r in json.loads(text) if r[0] == "samples"):
            counts += [changes[:count].cumsum(axis=0)] * (sensor == 1)
            changes = changes[count:]
    np.testing.assert_array_equal(np.concatenate(counts), light(device_events(), 1))


def test_every_second_is_on_disk_before_the_next_begins(tmp_path):
    writer = Writer(tmp_path / "a")
    for entry in device_events()[: after(12)]:
        writer.add(entry)
        if isinstance(entry, Judged):
            assert read_native(writer.path).end_s == entry.raw.t_s
    writer.close()


RECORD_AND_DIE = """
import os, pickle, resource, sys
from pathlib import Path
from browox.errors import BrowoxError
from browox.formats.native.writer import Writer
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
writer = Writer(Path(sys.argv[1]))
try:
    for entry in pickle.load(sys.stdin.buffer):
        writer.add(entry)
except BrowoxError as error:
    print(writer.seconds, error, flush=True)
os.kill(os.getpid(), 9)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs resource limits")
@pytest.mark.parametrize("room", [15_000, 10**7], ids=["disk full", "killed"])
def test_a_sudden_end_loses_less_than_two_seconds(tmp_path, room):
    entries = device_events()[: after(40) + 6]
    command = [sys.executable, "-B", "-c", RECORD_AND_DIE, tmp_path / "a", str(room)]
    done = subprocess.run(command, input=pickle.dumps(entries), capture_output=True, cwd=ROOT)
    assert done.returncode == -signal.SIGKILL, done.stderr
    assert (b"What was written until then is kept" in done.stdout) == (room < 10**7)
    reached_s = int(done.stdout.split()[0]) if done.stdout else 40
    readings, _ = analysed(tmp_path / "a")
    assert len(readings) >= reached_s - 1 > 5
    assert readings == sent(entries)[: len(readings)]


def test_damage_in_the_middle_costs_one_second_of_samples(whole, tmp_path):
    data = bytearray(whole.read_bytes())
    data[len(data) // 3] ^= 0x10
    (tmp_path / "a").write_bytes(data)
    file = read_native(tmp_path / "a")
    assert "damaged in 1 place" in file.notes[0]
    assert np.isnan(file.recording().tracks[0].ir).sum() == 100
    pairs = zip(analysed(tmp_path / "a")[0], sent(device_events()), strict=True)
    assert [ours.status for ours, its in pairs if ours != its] == ["gap"]


@given(st.integers(0, SAMPLE.stat().st_size - 1))
def test_a_file_cut_anywhere_opens_or_says_why(tmp_path_factory, length):
    path = tmp_path_factory.mktemp("cut") / "a"
    path.write_bytes(SAMPLE.read_bytes()[:length])
    try:
        red = read_native(path).recording().tracks[0].red
    except BrowoxError as error:
        assert "header" in str(error) or "before its first whole second" in str(error)
    else:
        assert list(red) == list(range(150_000, 150_000 + len(red))) and len(red) >= 100


KINDS = ["samples", "second", "reading", "lost", "gap", "clock", "reference", "device", "new"]
FIELDS = st.recursive(
    st.none() | st.integers(-2, 2**33) | st.integers(0, 3) | st.floats() | st.text(max_size=3),
    lambda field: st.lists(field, max_size=3),
    max_leaves=4,
)


@given(st.sampled_from(KINDS), st.lists(FIELDS, max_size=4))
def test_a_block_of_nonsense_never_gives_a_traceback(tmp_path_factory, kind, fields):
    path = tmp_path_factory.mktemp("odd") / "a"
    block = blocks.pack(json.dumps([[kind, *fields]]).encode() + b"\n" + bytes(16))
    path.write_bytes(SAMPLE.read_bytes() + block)
    try:
        recording = read_native(path).recording()
    except BrowoxError as error:
        assert "limit" in str(error)
    else:
        assert recording.tracks[0].red[199] == 150_199


def test_a_newer_version_is_refused(tmp_path):
    (tmp_path / "a").write_bytes(blocks.MAGIC + b"\x02\x00")
    with pytest.raises(BrowoxError, match=r"version 2.*update browox"):
        read_native(tmp_path / "a")


def test_nothing_is_overwritten_unasked_or_for_nothing(tmp_path):
    path = tmp_path / "a"
    path.write_text("precious")
    with pytest.raises(BrowoxError, match="--force"):
        Writer(path)
    Writer(path, overwrite=True).close()
    assert path.read_text() == "precious"
    writer = Writer(path, overwrite=True)
    for entry in device_events()[1 : after(2)]:
        writer.add(entry)
    writer.close()
    assert read_native(path).end_s == 2


def test_no_empty_file_is_left_and_names_do_not_collide(tmp_path):
    recorder = Recorder(tmp_path)
    recorder.start()
    recorder.stop()
    assert not list(tmp_path.iterdir())
    recorder.send(device_events()[1])
    assert len({recorder.start() for _ in range(3)}) == 3
    recorder.stop()

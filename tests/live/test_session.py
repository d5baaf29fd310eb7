import csv
import io
import os
from pathlib import Path

import numpy as np
import pytest

from browox.cli import main
from browox.errors import BrowoxError
from browox.formats.native.writer import Recorder
from browox.live.session import LiveSession
from browox.live.web.feed import Feed
from browox.recording.native import read_native
from browox.signals.reference import NO_VALUE, Value
from tests.device_events import after, device_events

needs_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


def rows(capsys, *words):
    assert main([*map(str, words), "--format", "csv"]) == 0
    out, err = capsys.readouterr()
    return [row[1:] for row in csv.reader(io.StringIO(out))], err


def test_analysing_a_recorded_demo_gives_what_the_demo_printed(tmp_path, capsys):
    path = tmp_path / "demo.browox"
    live, _ = rows(capsys, "demo", "--fast", "--seconds", 35, "--record", path)
    again, notes = rows(capsys, "analyze", path)
    assert again == live and len(live) == 36
    assert {"ok", "motion"} <= {row[6] for row in live}
    assert "stored ones" not in notes and "differ" not in notes

    before = path.read_bytes()
    assert main(["demo", "--fast", "--record", str(path)]) == 1
    assert "--force" in capsys.readouterr().err and path.read_bytes() == before


def test_a_bad_reference_leaves_no_recording_behind(tmp_path, capsys):
    assert main(["demo", "--record", str(tmp_path / "a"), "--reference", "nonin"]) == 1
    assert "cms50d:PORT" in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_the_reference_is_recorded_beside_each_second(tmp_path):
    session = LiveSession(Recorder(), print)
    session.recorder.start(tmp_path / "a")
    session.reference = iter([Value(97, 60), NO_VALUE, Value(95, None)]).__next__
    for entry in device_events()[: after(3)]:
        session.send(entry)
    session.close()
    wanted = [[97, 60], [np.nan, np.nan], [95, np.nan]]
    np.testing.assert_array_equal(read_native(tmp_path / "a").reference(), wanted)


@needs_full_device
def test_a_full_disk_ends_a_session_that_nobody_watches():
    session = LiveSession(Recorder(), print)
    session.recorder.start(Path("/dev/full"), overwrite=True)
    with pytest.raises(BrowoxError, match="No space left"):
        session.send(device_events()[1])


@needs_full_device
def test_a_full_disk_leaves_the_page_running_and_fails_at_the_end():
    session, messages = LiveSession(Recorder(), print), []
    session.page = Feed(session.recorder)
    session.page.listeners.add(messages.append)
    session.recorder.start(Path("/dev/full"), overwrite=True)
    for entry in device_events()[: after(3)]:
        session.send(entry)
    state = [message for message in messages if message["type"] == "state"][-1]
    assert "No space left" in state["notice"] and state["recording"] is None
    assert [message["t"] for message in messages if message["type"] == "reading"] == [1, 2, 3]
    with pytest.raises(BrowoxError, match="No space left"):
        session.close()

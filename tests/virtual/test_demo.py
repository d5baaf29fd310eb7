import csv
import io
import json
import os
import signal
import subprocess
import sys
import time
from itertools import groupby

import pytest

from browox.analysis import Options, analyze
from browox.cli import main
from browox.errors import BrowoxError
from browox.link.blocking import stream_readings
from browox.recording import read
from browox.signals.readings import COLUMNS
from browox.virtual.demo import demo
from browox_firmware.quality.features import NAMES


def test_the_first_minute_settles_refuses_movement_and_follows_a_fall(capsys):
    assert main(["demo", "--fast", "--seconds", "60", "--format", "csv"]) == 0
    printed = capsys.readouterr()
    rows = list(csv.DictReader(io.StringIO(printed.out)))
    assert tuple(rows[0]) == COLUMNS
    assert [int(row["t_s"]) for row in rows] == list(range(1, 61))
    story = [status for status, _ in groupby(row["status"] for row in rows)]
    assert story[:2] == ["settling", "ok"] and "motion" in story and story[-1] == "ok"
    assert all(bool(row["spo2"]) == (row["status"] == "ok") for row in rows)
    assert float(rows[14]["spo2"]) == pytest.approx(97, abs=1)
    assert float(rows[-1]["spo2"]) == pytest.approx(82, abs=1)
    assert "Not a medical device" in printed.err


@pytest.mark.parametrize(
    ("file", "rate_hz", "seconds", "profile"),
    [
        ("clinic/smartcare.csv.gz", 100, 60, "default"),
        ("clinic/smartcare.csv.gz", 100, 30, "paper"),
        ("head/muse-rest.csv.gz", 64, None, "default"),
        ("head/temple.csv.gz", 50, 60, "default"),
    ],
)
def test_a_replay_gives_the_readings_of_analyze(data, file, rate_hz, seconds, profile):
    recording = read(data / "sets" / file, rate_hz)
    options = Options(profile)
    replayed = list(stream_readings(demo(recording, seconds=seconds, fast=True, options=options)))
    assert replayed == list(analyze(recording, options))[:seconds]


def test_without_micropython_the_same_firmware_runs_on_cpython(micropython, monkeypatch, capsys):
    outputs = []
    for interpreter in (micropython, "none"):
        monkeypatch.setenv("BROWOX_MICROPYTHON", interpreter)
        assert main(["demo", "--fast", "--seconds", "10", "--format", "json"]) == 0
        outputs.append(capsys.readouterr())
    assert json.loads(outputs[0].out) == json.loads(outputs[1].out)
    assert json.loads(outputs[1].out)[-1]["status"] == "ok"
    assert ["CPython" in output.err for output in outputs] == [False, True]


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["--scenario", "sleepy"], "No scenario is called sleepy. There are: default"),
        (["--replay", "nowhere.csv"], "nowhere.csv"),
        (["--replay", "short.csv", "--rate", "100"], "too short"),
        (["--rate", "100"], "--replay"),
    ],
)
def test_bad_input_gets_one_sentence(flags, advice, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "short.csv").write_text("red,ir\n" + "90000,100000\n90010,100020\n" * 200)
    assert main(["demo", "--fast", *flags]) == 1
    printed = capsys.readouterr()
    assert not printed.out and advice in printed.err.splitlines()[-1]


def test_a_crash_of_the_firmware_is_reported(tmp_path):
    gate = f"FEATURES = {NAMES[:1]}\nPROFILE = 'default'\nMODEL_ID = 'x'\nleft = [0] * 9\n"
    gate += "def score(x):\n    return left.pop()\n"
    (tmp_path / "gate.py").write_text(gate)
    with pytest.raises(BrowoxError, match=r"virtual device stopped.*IndexError"):
        list(stream_readings(demo(seconds=20, fast=True, options=Options(model=tmp_path))))


@pytest.mark.skipif(sys.platform != "linux", reason="looks for the child in /proc")
@pytest.mark.parametrize(("stop", "code"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_stopping_leaves_no_process_and_no_file(stop, code, tmp_path):
    with subprocess.Popen(
        [sys.executable, "-m", "browox", "demo", "--seconds", "60", "--format", "json"],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        start = process.stdout.readline()
        with open(f"/proc/{process.pid}/task/{process.pid}/children") as children:
            (board,) = children.read().split()
        process.send_signal(getattr(signal, stop))
        rest, errors = process.stdout.read(), process.stderr.read()
    assert process.returncode == code and "Traceback" not in errors
    if stop != "SIGKILL":
        assert json.loads(start + rest)[0]["t_s"] == 1
    deadline = time.monotonic() + 30
    while os.path.exists(f"/proc/{board}/cwd") or list(tmp_path.glob("browox-device-*")):
        assert time.monotonic() < deadline
        time.sleep(0.05)

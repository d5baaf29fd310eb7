import csv
import io
import json
import sys

import numpy as np
import pandas as pd
import pytest

from browox.cli import main
from browox.formats.native.writer import Writer
from browox.link.events import Second
from browox.signals import curve_store as store
from browox.signals.curve_trust import Trust
from browox.signals.reference import Value
from browox.synthetic.scenarios import scenario
from tests.device_events import device_events

LAG_S = 9


def run(capsys, *words):
    code = main([*map(str, words)])
    out, err = capsys.readouterr()
    return code, out, err


@pytest.fixture(scope="module")
def fall(tmp_path_factory):
    """A wearer whose true curve is 110 - 28 R, and the log of a finger oximeter that is late."""
    folder = tmp_path_factory.mktemp("fall")
    wearer = scenario("hypoxia", 180)
    track = wearer.tracks[0]
    pd.DataFrame({"red": track.red, "ir": track.ir}).round().to_csv(folder / "a.csv", index=False)
    spo2 = np.round(110 - 28 * wearer.columns["true_ratio"][50::100])
    log = pd.DataFrame({"time": np.arange(180) + LAG_S, "SpO2": spo2})
    log.to_csv(folder / "finger.csv", index=False)
    return folder / "a.csv", "--rate", 100, "--reference", folder / "finger.csv"


def test_on_real_hypoxia_the_error_by_subject_falls_to_three_or_less(data, capsys):
    code, out, _ = run(capsys, "calibrate", data / "sets" / "hypoxia", "--format", "json")
    result = json.loads(out)
    assert code == 0 and result["held_out_by"] == "subject" and result["windows"] > 200
    assert result["rms_before"] > 5 and result["rms_held_out"] <= 3


def test_a_log_gives_the_lag_and_the_curve_which_analyze_then_uses(fall, capsys):
    code, out, _ = run(capsys, "calibrate", *fall, "--format", "json")
    result = json.loads(out)
    assert code == 0 and abs(result["lag_s"] - LAG_S) <= 1
    assert (result["c0"], result["c1"]) == pytest.approx((110, -28), abs=1.5)
    rows = csv.DictReader(io.StringIO(run(capsys, "analyze", *fall[:3], "--format", "csv")[1]))
    shown = [(float(row["spo2"]), float(row["ratio"])) for row in rows if row["spo2"]]
    assert len(shown) > 100
    assert all(abs(result["c0"] + result["c1"] * r - spo2) < 0.1 for spo2, r in shown)
    assert run(capsys, "calibrate", "--reset")[0] == 0
    assert store.load() is None


def test_a_recording_at_rest_gives_the_offset_only_and_says_so(tmp_path, capsys):
    writer = Writer(tmp_path / "a")
    for entry in device_events()[1:]:
        writer.add(entry)
        if isinstance(entry, Second):
            writer.add(Value(94, 72))
    writer.close()
    code, out, err = run(capsys, "calibrate", tmp_path / "a", "--out", tmp_path / "curve.json")
    assert code == 0 and "offset only" in out and "may still read too high" in err
    assert store.load(tmp_path / "curve.json").curve == pytest.approx((101, -17, 0), abs=0.7)
    assert store.load() is None
    code, _, err = run(capsys, "calibrate", tmp_path / "a", "--out", tmp_path / "curve.json")
    assert code == 1 and "exists" in err


def test_without_a_reference_nothing_is_stored(fall, capsys):
    code, _, err = run(capsys, "calibrate", *fall[:3])
    assert code == 1 and "no reference SpO2" in err
    assert run(capsys, "calibrate", *fall, "--dry-run")[0] == 0
    assert store.load() is None


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_the_stored_curve_goes_to_a_board(tmp_path, capsys):
    from tests.board.bench_top import UnixBoard

    store.save(store.Calibration((110.5, -25.25, 0), trust=Trust((72, 100))))
    with UnixBoard(tmp_path, flashed=True) as board:
        code, _, err = run(capsys, "calibrate", "--port", board.port)
        assert code == 0, err
        settings = json.loads((board.flash / "settings.json").read_text())
        assert "checked from 72 to 100" in run(capsys, "config", "--port", board.port)[2]
    assert settings["curve"] == [110_500, -25_250, 0]


def test_a_device_reports_its_range_and_its_recording_keeps_it(tmp_path, capsys):
    store.save(store.Calibration((98.0, -17.0, 0), trust=Trust((96, 98))))
    demo = "demo", "--fast", "--seconds", 12, "--curve", "stored", "--record", tmp_path / "a.browox"
    live = run(capsys, *demo, "--format", "json")
    store.retire()
    for _, out, err in (live, run(capsys, "analyze", tmp_path / "a.browox", "--format", "json")):
        last = json.loads(out)[-1]
        assert "checked from 96 to 98 %: below that, a low may read too high" in err
        assert last["spo2_low"] <= last["spo2"] < 95

import csv
import io
import json
from statistics import median

import pytest

from browox.cli import main
from browox.formats.native.writer import Writer
from browox.recording.analysed import analyze_file
from browox.signals import curve_store as store
from browox.signals.readings import COLUMNS
from browox.training.shipped import bundle_path
from tests.device_events import device_events
from tests.formats.made_up import PULSE_BPM, SPO2, counts, plain, saved, table


@pytest.fixture
def analyze(capsys):
    def run(*words):
        code = main(["analyze", *map(str, words), "--format", "json"])
        out, err = capsys.readouterr()
        return code, json.loads(out) if out else None, err

    return run


def middle(rows, column):
    values = [row[column] for row in rows if row[column] is not None]
    return median(values) if values else None


@pytest.mark.parametrize("rate_hz", [20, 1000])
def test_a_log_gives_the_wearers_values_and_says_uncalibrated(tmp_path, analyze, rate_hz):
    path = saved(tmp_path, plain(rate_hz, 20))
    code, rows, err = analyze(path)
    assert (code, tuple(rows[0]), rows[0]["file"]) == (0, COLUMNS, str(path))
    assert [row["t_s"] for row in rows] == list(range(1, 21))
    assert (rows[0]["spo2"], rows[0]["status"]) == (None, "settling")
    assert middle(rows, "spo2") == pytest.approx(SPO2, abs=1)
    assert middle(rows, "pulse_bpm") == pytest.approx(PULSE_BPM, abs=3)
    assert "uncalibrated" in err
    assert "swapped" not in err


def test_python_gives_the_same_and_warns_of_what_it_assumed(tmp_path, analyze):
    path = saved(tmp_path, plain())
    with pytest.warns(UserWarning, match="50 Hz|uncalibrated"):
        readings = analyze_file(path)
    assert [reading.row() for reading in readings] == analyze(path)[1]


def test_a_hole_in_the_clock_withholds_the_windows_over_it(tmp_path, analyze):
    text = plain(seconds=30).splitlines()
    _, rows, _ = analyze(saved(tmp_path, "\n".join(text[:601] + text[701:])))
    assert len(rows) == 30
    assert {row["status"] for row in rows[12:20]} == {"gap"}
    assert rows[-1]["status"] == "ok"


def test_the_stored_curve_is_used_unless_told_otherwise(tmp_path, analyze):
    path = saved(tmp_path, plain())
    store.save(store.Calibration((110.0, -40.0, 0.0)))
    _, rows, err = analyze(path)
    assert middle(rows, "spo2") == pytest.approx(110 - 40 * middle(rows, "ratio"), abs=0.1)
    assert "uncalibrated" not in err
    assert middle(analyze(path, "--curve", "none")[1], "spo2") == pytest.approx(SPO2, abs=1)


@pytest.mark.parametrize("profile", ["default", "paper"])
def test_swapped_colours_are_named_and_give_no_spo2(tmp_path, analyze, profile):
    path = saved(tmp_path, table("ir,red", *counts(seconds=20)))
    _, rows, err = analyze(path, "--rate", 50, "--profile", profile)
    assert "look swapped" in err
    assert middle(rows, "spo2") is None


def test_two_logs_of_one_colour_are_a_pair_in_either_order(tmp_path, analyze):
    red, ir = (
        saved(tmp_path, table("", c), n)
        for c, n in zip(counts(), ("red.log", "ir.log"), strict=True)
    )
    for pair in ((red, ir), (ir, red)):
        _, rows, _ = analyze(*pair, "--rate", 50)
        assert (len(rows), middle(rows, "spo2")) == (12, pytest.approx(SPO2, abs=1))
    _, rows, _ = analyze(ir, "--rate", 50)
    assert middle(rows, "spo2") is None
    assert middle(rows, "pulse_bpm") == pytest.approx(PULSE_BPM, abs=3)


def test_whole_recordings_named_like_a_pair_are_not_one(tmp_path, analyze):
    code, rows, _ = analyze(*(saved(tmp_path, plain(), n) for n in ("red_led.csv", "ir_led.csv")))
    assert (code, len(rows)) == (0, 24)


@pytest.mark.parametrize(
    ("content", "reason"),
    [(None, "no such file"), ("", "empty"), (plain(seconds=4), "too short")],
    ids=["missing", "empty", "short"],
)
def test_a_bad_file_gets_one_sentence(tmp_path, analyze, content, reason):
    code, rows, err = analyze(tmp_path / "gone" if content is None else saved(tmp_path, content))
    assert (code, rows, err.count("\n")) == (1, None, 1)
    assert reason in err


def test_one_bad_file_loses_no_other_and_jobs_change_nothing(tmp_path, analyze):
    paths = [saved(tmp_path, text, f"{i}.csv") for i, text in enumerate([plain(), "", plain(25)])]
    code, rows, err = analyze(*paths)
    assert (code, [row["file"] for row in rows]) == (1, [str(paths[0])] * 12 + [str(paths[2])] * 12)
    assert "1.csv: the file is empty" in err
    assert analyze(*paths, "--jobs", 2)[:2] == (code, rows)


def test_beats(tmp_path, capsys):
    assert (
        main(["analyze", str(saved(tmp_path, plain(seconds=30))), "--beats", "--format", "csv"])
        == 0
    )
    beats = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert len(beats) == pytest.approx(PULSE_BPM / 2, abs=2)


def test_our_own_recording_gives_the_devices_readings_whatever_is_stored(tmp_path, analyze):
    path = tmp_path / "night.browox"
    writer = Writer(path)
    for event in device_events():
        writer.add(event)
    writer.close()
    store.save(store.Calibration((100.0, -10.0, 0.0)))
    sent = [e.reading.row() | {"file": str(path)} for e in device_events() if hasattr(e, "reading")]
    _, rows, err = analyze(path)
    assert rows == sent
    assert "--curve stored" in err
    _, rows, _ = analyze(path, "--curve", "stored", "--sensor", 1)
    assert middle(rows, "spo2") == pytest.approx(100 - 10 * middle(rows, "ratio"), abs=0.1)
    assert middle(rows, "sensor") == 1
    assert "no sensor 2" in analyze(path, "--sensor", 2)[2]


def test_a_method_takes_the_gates_place(tmp_path, analyze):
    path = saved(tmp_path, plain())
    assert analyze(path, "--method", "liu2020-svm")[1] == analyze(path, "--profile", "paper")[1]


def test_a_bundle_given_as_the_model_is_sent_to_export(tmp_path, capsys):
    bundle = bundle_path("default")
    assert main(["analyze", str(tmp_path / "walk.csv"), "--model", str(bundle)]) == 1
    assert f"browox export {bundle} --out DIR" in capsys.readouterr().err

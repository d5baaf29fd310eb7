import json
from pathlib import Path

import numpy as np
import pytest

from browox.analysis import Options, analyze
from browox.cli import main
from browox.errors import BrowoxError
from browox.methods import Settings
from browox.methods.applying import analyzer, readings
from browox.methods.catalog import create
from browox.methods.fitted import Fitted
from browox.signals.recording import Recording, Track
from browox.synthetic.scenarios import scenario
from tests.methods.waves import clip, disturbed, pulses

SAMPLE = Path(__file__).with_name("sample-v1.json")


def test_without_a_model_it_fits_to_synthetic_wearers_and_keeps_a_real_low():
    notes = []
    recording = scenario("default", 66)  # moves from 18 to 25 s; 82 % from 49 s
    apply = analyzer("dias", None, Settings(variant="xgboost", window_s=8), Options(), notes.append)
    found = list(apply(recording))
    assert "synthetic" in notes[0]
    assert [reading.t_s for reading in found] == list(range(1, 67))
    assert (found[0].status, found[14].status) == ("settling", "ok")
    assert (found[24].status, found[24].spo2, found[24].pulse_bpm) == ("motion", None, None)
    assert found[24].quality < 0.5 < found[14].quality
    assert found[62].spo2 == pytest.approx(82, abs=3)


def test_a_method_decides_only_whether_a_value_is_shown():
    method = create("su2024", Settings(variant="sqi"))
    light = 120_000 - 600 * pulses(45, 100)
    light[3000:] = 300  # the probe is off
    red = np.where(light > 300, 60_000 + light / 4, 300)
    recording = Recording("", (Track(100, light, red),))
    own = [reading.status for reading in analyze(recording)]
    lenient, strict = (
        [reading.status for reading in readings(recording, Fitted(method, {}, cut), Options())]
        for cut in (0.999, 1e-9)
    )
    assert own[20] == lenient[20] == "ok"
    assert strict[20] == "unclear"
    assert own[-1] == lenient[-1] == strict[-1] == "no_contact"


def test_train_then_analyze_from_the_command_line(easy_set, tmp_path, capsys):
    model = str(tmp_path / "su.json")
    assert main(["train", str(easy_set), "--method", "su2024", "--out", model]) == 0
    capsys.readouterr()
    words = ["analyze", str(easy_set / "0.csv"), "--rate", "50", "--model", model]
    assert main([*words, "--format", "json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert (rows[8]["status"], rows[8]["spo2"]) == ("ok", None)
    assert rows[18]["pulse_bpm"] is None
    assert main([*words, "--method", "dias"]) == 1
    assert "holds su2024, not dias" in capsys.readouterr().err


def test_a_file_of_version_1_still_judges():
    fitted = Fitted.load(SAMPLE)
    waves = pulses(10, 50), disturbed(10, 50, np.random.default_rng(3))
    clean, moved = fitted.scores(fitted.method.examples([clip(wave) for wave in waves]))
    assert clean[0] < fitted.threshold < moved[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "has version 2"),
        ("browox-method", "other", "not a fitted method"),
        ('"<f8"', '"|O"', "damaged"),
        ('"selected": {', '"other": {', "damaged"),
        ('"mohagheghian2022"', '"os.system"', "no method 'os.system'"),
        ('"smoothing": 1', '"smoothing": 0', "damaged"),
        ("\n}", "", "cut short"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, old, new, message):
    path = tmp_path / "model.json"
    path.write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(BrowoxError, match=message):
        Fitted.load(path)

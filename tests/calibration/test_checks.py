import json

import numpy as np
import pytest

from browox.calibration.checks import faults_of
from browox.calibration.fit import fit
from browox.calibration.pairs import Pairs
from browox.signals import curve_store as store
from tests.calibration.test_command import run
from tests.calibration.test_fit import DIPS, T_S, pairs

REST = 97 + np.sin(T_S / 20)


def unrelated(ratio_from, spo2):
    return Pairs("a", "", T_S.astype(float), (104 - ratio_from) / 17, spo2, 0)


@pytest.mark.parametrize(
    ("found", "cause"),
    [
        (pairs(REST, c0=111, c1=-17), "offset is +7.0"),
        (pairs(REST, c0=95, c1=-17), "offset is -9.0"),
        (pairs(REST, c0=118, c1=-17), "look swapped"),
        (pairs(DIPS, noise=0.2), "held-out RMS error"),
        (unrelated(REST, 97 - (97 - DIPS) / 2), "R does not follow"),
        (unrelated(97 - (97 - DIPS) / 2, np.full(400, 96.0)), "reference does not follow"),
    ],
)
def test_each_fault_is_named(found, cause):
    assert cause in " ".join(faults_of(fit([found]), [found]))


@pytest.mark.parametrize(
    ("found", "checked"), [(pairs(REST, c0=106, c1=-17), (96, 98)), (pairs(DIPS), (77, 97))]
)
def test_a_sound_fit_passes_and_has_the_references_range(found, checked):
    result = fit([found])
    assert (faults_of(result, [found]), result.checked) == ([], checked)


def test_neither_a_glitch_nor_lows_that_read_high_count_as_checked():
    glitch = pairs(REST.copy(), c0=104, c1=-17)
    glitch.spo2[50:55] = 80
    assert fit([glitch]).checked == (96, 98)
    assert 88 <= fit([pairs(DIPS)], offset_only=True).checked[0] <= 92


def test_swapped_colours_are_refused_and_marked_if_forced(data, tmp_path, capsys):
    light = data / "as-saved" / "made-swapped-mild.csv", "--rate", 25
    (tmp_path / "log.csv").write_text("spo2\n" + "97\n" * 60)
    command = "calibrate", *light, "--reference", tmp_path / "log.csv"
    code, _, err = run(capsys, *command)
    assert code == 1 and "look swapped" in err and store.load() is None
    assert run(capsys, *command, "--force")[0] == 0
    assert "was forced" in run(capsys, "analyze", *light)[2]
    assert run(capsys, "report", *light, "--out", tmp_path / "a.html")[0] == 0
    assert "was forced" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("log", ["made-wellue.csv", "made-split-clock.csv", "made-key-value.txt"])
def test_a_recording_that_starts_late_is_aligned_by_the_clocks(data, capsys, log):
    folder = data / "references"
    words = folder / "made-light-late.csv.gz", "--reference", folder / log, "--format", "json"
    result = json.loads(run(capsys, "calibrate", *words)[1])
    assert (result["c0"], result["c1"]) == pytest.approx((110, -25), abs=0.3)
    assert store.load().trust.checked == (70, 100)


@pytest.mark.parametrize(
    ("log", "lag_s", "cause"),
    [("contec.csv", 0, "another session"), ("made-wellue.csv", 120, "R does not follow")],
)
def test_a_log_of_other_minutes_is_refused(data, capsys, log, lag_s, cause):
    folder = data / "references"
    words = folder / "made-light.csv.gz", "--reference", folder / log, "--lag", lag_s
    code, _, err = run(capsys, "calibrate", *words)
    assert code == 1 and cause in err and store.load() is None

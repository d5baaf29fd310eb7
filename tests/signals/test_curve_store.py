from pathlib import Path

import pytest

from browox.errors import BrowoxError
from browox.signals import curve_store as store
from browox.signals.curve import UNCALIBRATED
from browox.signals.curve_choice import choose_curve
from browox.signals.curve_store import Calibration

SAMPLE = Path(__file__).with_name("calibration-v1.json")


def test_the_sample_of_version_1_still_loads():
    assert store.load(SAMPLE).curve == (110.5, -25.25, 0)
    assert "110.5 - 25.25 R" in choose_curve(str(SAMPLE))[1]


def test_a_stored_curve_that_a_board_would_refuse_still_loads_but_is_not_saved_anew(tmp_path):
    (tmp_path / "a").write_text(SAMPLE.read_text().replace("110.5", "200"))
    calibration = store.load(tmp_path / "a")
    assert calibration.curve == (200, -25.25, 0)
    with pytest.raises(BrowoxError, match="80 to 115"):
        store.save(calibration)


def test_a_new_curve_keeps_the_old_ones():
    assert store.load() is None
    kept = [store.save(Calibration((c0, -20, 0))) for c0 in (101, 102, 103)]
    assert kept[0] is None
    assert [store.load(path).curve[0] for path in kept[1:]] == [101, 102]
    assert store.load().curve[0] == 103


def test_the_stored_curve_serves_its_own_profile_unless_asked_for():
    assert choose_curve(None)[0] == UNCALIBRATED
    store.save(Calibration((110, -25, 0), "default"))
    assert choose_curve(None)[0] == choose_curve("stored", "paper")[0] == (110, -25, 0)
    assert choose_curve(None, "paper")[0] == choose_curve("none")[0] == UNCALIBRATED
    assert choose_curve("111,-32")[0] == (111, -32, 0)


@pytest.mark.parametrize(
    "choice", ["stored", "90,5", "97,0", "nan,-17", "1,-2,3,4", "a,b", "1e9,-1", "200,-17"]
)
def test_a_bad_choice_is_refused(choice):
    with pytest.raises(BrowoxError):
        choose_curve(choice)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "update browox"),
        ("-25.25", "25", "must fall"),
        ("-25.25", "null", "damaged"),
        ("browox-", "", "not a calibration"),
        ("}", "", "not JSON"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, old, new, cause):
    (tmp_path / "a").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(BrowoxError, match=cause):
        store.load(tmp_path / "a")

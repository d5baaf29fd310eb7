import json

import numpy as np
import pytest

from browox import read
from browox.analysis import Options, analyze
from browox.formats.native.codec import decode, encode
from browox.link.events import DeviceInfo
from browox.signals import curve_store as store
from browox.signals.curve_choice import choose_curve
from browox.signals.curve_trust import Trust, as_low_as, caveat
from tests.signals.test_curve_store import SAMPLE

AT_REST = Options(curve=(106.0, -17.0, 0.0), trust=Trust((93, 98)))


@pytest.mark.parametrize(
    ("spo2", "ratio", "used", "lowest"),
    [
        (95.5, 0.5, Options(), None),
        (90.4, 0.8, Options(), 86.0),
        (83.6, 1.2, Options(), 66.4),
        (70.0, 2.0, Options(), 50.0),
        (None, 2.2, Options(), None),
        (92.4, 0.8, AT_REST, 88.0),
        (94.1, 0.7, AT_REST, None),
    ],
)
def test_how_low_it_may_be(spo2, ratio, used, lowest):
    assert as_low_as(spo2, ratio, used) == lowest


def test_on_real_hypoxia_it_is_within_two_points_where_the_value_is_not(data):
    rows = []
    for path in (data / "sets" / "hypoxia").glob("*.csv.gz"):
        recording = read(path)
        truth, rate_hz = recording.columns["ref_spo2"], recording.tracks[0].rate_hz
        for reading in analyze(recording):
            true = truth[int((reading.t_s - 0.5) * rate_hz)]
            if reading.spo2 and true < 90:
                rows.append((reading.spo2 - true, (reading.spo2_low or reading.spo2) - true))
    value, lowest = np.mean(rows, axis=0)
    assert len(rows) > 300 and value > 6 and abs(lowest) < 2


@pytest.mark.parametrize(
    ("curve", "evidence", "trust", "words"),
    [
        ([105, -17, 0], {"reference_min": 95.6, "reference_max": 98}, Trust((96, 98)), "96 to 98"),
        ([105, -17, 0], {}, Trust(), "no checked range"),
        (
            [118.3, -17, 0],
            {"reference_min": 97, "reference_max": 97},
            Trust(flaw="doubtful"),
            "+14",
        ),
        ([99.5, -17, 0], {"rms_held_out": 9.1}, Trust(flaw="doubtful"), "9.1 points"),
    ],
)
def test_an_earlier_calibration_is_judged_by_its_evidence(tmp_path, curve, evidence, trust, words):
    content = json.loads(SAMPLE.read_text()) | {"curve": curve, "evidence": evidence}
    (tmp_path / "a").write_text(json.dumps(content))
    chosen = choose_curve(str(tmp_path / "a"))
    assert (list(chosen.curve), chosen.trust) == (curve, trust)
    assert words in chosen.note and "a low may read too high" in chosen.note


@pytest.mark.parametrize("trust", [Trust(), Trust((72, 100)), Trust(flaw="forced")])
def test_it_survives_a_file_and_a_recording(trust):
    store.save(store.Calibration((110, -25, 0), trust=trust))
    assert store.load().trust == trust
    device = DeviceInfo("a", "0.1.0", "gate", "default", (110.0, -25.0, 0.0), 3, trust=trust)
    assert decode(encode([device]), "") == [device]


def test_a_range_does_not_pass_to_another_curve():
    assert Trust.from_text(Trust((72, 100)).text((110, -25, 0)), (118.3, -17, 0)) == Trust()
    assert "fails the checks" in caveat(Options(curve=(118.3, -17, 0)))

from array import array
from importlib import import_module

import numpy as np
import pytest

from browox.analysis import Options, windows
from browox.datasets.labels import GOOD, label_windows
from browox.synthetic.cohort import cohort
from browox.training import load_bundle
from browox.training.shipped import bundle_path, gate_path, generated_gate
from browox_firmware.quality.features import PROFILE_NAMES

SHIPPED = sorted(path.stem for path in bundle_path("paper").parent.glob("*.json"))


@pytest.mark.parametrize("profile", SHIPPED)
def test_the_firmwares_gate_is_the_export_of_its_bundle(profile):
    assert gate_path(profile).read_text(encoding="utf-8") == generated_gate(profile), (
        f"run python -m browox.training.shipped {profile} --from-bundle"
    )


def test_the_papers_gate_is_a_linear_svm_on_twelve_features_and_rule_labels():
    bundle = load_bundle(bundle_path("paper"))
    assert (bundle.model.kind, bundle.features) == ("linear-svm", PROFILE_NAMES["paper"])
    assert list(bundle.card["labels"]) == ["rule-labelled (Liu 2020)"]


def test_the_papers_gate_still_fits_the_firmwares_features_on_new_people():
    bundle = load_bundle(bundle_path("paper"))
    gate = import_module("browox_firmware.quality.paper_gate")
    right = []
    for trial in cohort(seed=77)[::7]:
        recording = trial.record(sensors=1, seconds=60)
        found = windows(recording, Options(profile="paper"))
        scores = np.array([gate.score(array("i", row)) for row in found.features])
        assert scores / 256 == pytest.approx(bundle.score(found.features), abs=0.02)
        right += list(found.accepted == (label_windows(recording, found, "paper")[0] == GOOD))
    assert np.mean(right) > 0.78

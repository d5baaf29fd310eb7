import json
import pickle
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from browox.errors import BrowoxError
from browox.training import load_bundle

SAMPLE = Path(__file__).with_name("bundle-v1.json")


def changed(folder, **fields):
    path = folder / "bundle.json"
    path.write_text(json.dumps(json.loads(SAMPLE.read_text()) | fields))
    return path


def test_version_1_still_reads():
    bundle = load_bundle(SAMPLE)
    assert bundle.score([[100, 200], [150, 300]]).tolist() == [0.5, -2.5]
    assert bundle.credits == ("a sample of the format",)


def test_the_id_follows_what_decides_and_not_the_card():
    bundle = load_bundle(SAMPLE)
    assert replace(bundle, card={}).model_id == bundle.model_id
    assert replace(bundle, model=replace(bundle.model, threshold=0)).model_id != bundle.model_id
    assert replace(bundle, features=bundle.features[::-1]).model_id != bundle.model_id


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"features": ["sd_pwd_ir", "kurtosis_green"]}, r"does not compute: kurtosis_green\."),
        ({"features": ["sd_pwd_ir"]}, "takes 2 features, but 1 are named"),
        ({"features": ["sd_pwd_ir"] * 2}, "each feature's name once"),
        ({"version": 2}, "version 2.*update"),
        ({"format": "browox-method"}, "host only"),
        ({"profile": "fast"}, "not default or paper"),
        ({"model": {"version": 1, "kind": "linear-svm"}}, "damaged"),
    ],
)
def test_a_foreign_bundle_is_refused_with_its_reason(fields, words, tmp_path):
    with pytest.raises(BrowoxError, match=words):
        load_bundle(changed(tmp_path, **fields))


@pytest.mark.parametrize(
    "content", [b"", SAMPLE.read_bytes()[:150], pickle.dumps({}), b"[" * 100_000], ids=len
)
def test_other_files_are_not_bundles(content, tmp_path):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(BrowoxError, match="not JSON"):
        load_bundle(tmp_path / "file")


@given(
    st.sampled_from(["format", "profile", "features", "model"]),
    st.recursive(
        st.none() | st.floats() | st.text("xy"),
        lambda inner: st.lists(inner) | st.dictionaries(st.text("xy"), inner),
        max_leaves=4,
    ),
)
def test_junk_in_a_field_is_a_clear_error(tmp_path_factory, name, junk):
    with pytest.raises(BrowoxError):
        load_bundle(changed(tmp_path_factory.mktemp("junk"), **{name: junk}))


def test_a_failed_save_leaves_nothing_behind(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(BrowoxError, match="is a folder"):
        load_bundle(SAMPLE).save(tmp_path / "taken")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


def test_a_folder_is_called_one(tmp_path):
    with pytest.raises(BrowoxError, match="is a folder: a bundle is the JSON file"):
        load_bundle(tmp_path)

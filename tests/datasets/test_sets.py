import numpy as np
import pandas as pd
import pytest

from browox.errors import BrowoxError
from browox.formats.colour_files import pair_up
from browox.recording import read
from browox.recording.sets import load_set
from tests.formats.made_up import assert_counts, counts, plain, saved, table

RED, IR = counts()


def test_an_index_gives_subjects_groups_and_rates(tmp_path):
    path = saved(tmp_path, table("red,ir", RED, IR), "a.csv")
    saved(tmp_path, "\ufeffFile;Subject;Rate Hz;Group\r\na.csv;007;50,0;af\r\n;;;\r\n", "index.csv")
    (record,) = load_set(tmp_path)
    assert (record.subject, record.group) == ("007", "af")
    assert_counts(record.recording)
    assert_counts(read(path))


def test_a_users_folder_is_split_by_subfolder_and_is_never_open(tmp_path):
    root = tmp_path / "clinic"
    (root / "ann").mkdir(parents=True)
    for name, text in {"ann/1.csv": plain(), "ann/2.csv": plain(), "README.txt": "mine"}.items():
        saved(root, text, name)
    saved(root, table("", RED), "bob_red.log")
    saved(root, table("", IR), "bob_ir.log")
    found = load_set(root, rate_hz=50)
    assert [record.subject for record in found] == ["ann", "ann", "bob_ir.log"]
    assert not found.open
    for record in found:
        assert_counts(record.recording)


def test_segades_layout(tmp_path):
    clips = np.random.default_rng(0).random((3, 1920))
    np.save(tmp_path / "scaled_ppgs.npy", clips)
    np.save(tmp_path / "seg_labels.npy", clips > 0.5)
    found = load_set(tmp_path)
    recording = found.records[0].recording
    assert recording.duration_s == 90
    np.testing.assert_array_equal(recording.columns["artifact"], recording.tracks[0].ir > 0.5)
    assert recording.columns["segment"][[1919, 1920]].tolist() == [0, 1]


def test_what_is_no_set(tmp_path):
    with pytest.raises(BrowoxError, match="no recordings"):
        load_set(tmp_path)
    with pytest.raises(BrowoxError, match="needs the column 'file'"):
        load_set(saved(tmp_path, "a,b\n", "index.csv").parent)


def test_only_names_that_differ_in_the_colour_are_paired():
    names = ["a/IR_1.txt", "fred.csv", "fir.csv", "b/red_1.txt", "a/red_2.txt", "a/RED_1.txt"]
    assert pair_up(names) == [(names[0], names[5]), *names[1:5]]


def test_an_emotibits_two_exports_are_a_pair(tmp_path):
    times = 1.7e9 + np.arange(len(IR)) / 50
    paths = [
        saved(
            tmp_path,
            table(f"LocalTimestamp,TypeTag,{tag}", times, [tag] * len(IR), light),
            f"a_{tag}.csv",
        )
        for tag, light in (("PI", IR), ("PR", RED))
    ]
    (pair,) = pair_up(paths)
    assert_counts(read(pair))


def test_a_pair_of_unlike_lengths_is_refused(tmp_path):
    pair = (
        saved(tmp_path, table("", RED), "red.log"),
        saved(tmp_path, table("", IR[:400]), "ir.log"),
    )
    with pytest.raises(BrowoxError, match="cannot be lined up"):
        read(pair, 50)


def test_the_public_sets_are_credited_and_read_as_they_are(data):
    sets = [load_set(folder) for folder in sorted((data / "sets").iterdir())]
    assert [found.name for found in sets if found.open] == ["af", "bidmc", "butppg", "clinic"]
    for found in sets:
        record = found.records[0]
        frame = pd.read_csv(record.path)
        stored = frame.filter(["ir", "ppg", "ppg1"]).iloc[:, 0].to_numpy(np.float32)
        assert "own" not in found.credit
        assert np.mean(record.recording.tracks[0].ir == stored) > 0.99
        lights = {"red", "ir", "ppg", "ppg1", "ppg2", "ppg3"}
        assert set(record.recording.columns) == set(frame) - lights
        assert len(record.recording.tracks) == {"walking": 3, "treadmill": 2}.get(found.name, 1)

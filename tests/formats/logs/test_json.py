"""The same samples in each layout of JSON."""

import json
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from browox.errors import BrowoxError
from browox.formats.logs import source
from browox.recording import read
from tests.formats.made_up import assert_counts, counts, said, saved

RED, IR = (colour.tolist() for colour in counts())
MS = list(range(0, 12_000, 20))
PAIRS = [list(pair) for pair in zip(RED, IR, strict=True)]
FRAME = pd.DataFrame({"time_ms": MS, "ir": IR, "red": RED})
RECORDS = FRAME.to_dict("records")
ISO = [f"2025-03-04T12:00:{ms / 1000:06.3f}Z" for ms in MS]
DOCUMENTS = {
    "arrays": {"fs": 50, "ir": IR, "red": RED, "ax": [0.1] * 50},
    "nested": {"config": {"sampleRate": "50", "led_red": 31}, "ppg": {"red": RED, "ir": IR}},
    "under each colour": {"interval_us": 20_000, "ir": {"values": IR}, "red": {"values": RED}},
    "rows and names": {
        "payload": {
            "interval_ms": 20,
            "sensors": [{"name": "red"}, {"name": "ir"}],
            "values": PAIRS,
        }
    },
    "rows alone": {"sampling_rate_hz": 50, "data": PAIRS},
    "channels": {"fs": 50, "all": [{"name": "IR", "data": IR}, {"name": "Red", "data": RED}]},
    "points": {
        name: [{"ts": 1.7e12 + t, "value": str(v)} for t, v in zip(MS, values, strict=True)]
        for name, values in (("red", RED), ("ir", IR))
    },
    "records": RECORDS,
    "numbers as text": FRAME.astype(str).to_dict("records"),
    "records within": {"device": "mine", "led": {"red": 31}, "samples": RECORDS},
    "records by key": {f"-N{i}": record for i, record in enumerate(RECORDS)},
    "dates": {"timestamp": ISO, "red": RED, "ir": IR},
    **{o: json.loads(FRAME.to_json(orient=o)) for o in ("columns", "index", "split", "table")},
}
LINES = {
    "records": lambda i: [RECORDS[i], *[{"bpm": 70}] * (i % 50 == 7)],
    "a record for each colour": lambda i: [
        {"t": i / 50, "red": RED[i]},
        {"t": i / 50, "ir": IR[i]},
    ],
    "tagged": lambda i: [
        {"t": i / 50, "type": name, "value": values[i]}
        for name, values in (("red", RED), ("ir", IR))
    ],
    "batches": lambda i: (
        [] if i % 25 else [{"ts": 1.7e9 + i / 50, "red": RED[i : i + 25], "ir": IR[i : i + 25]}]
    ),
    "batches of records": lambda i: [] if i % 5 else [{"id": 7, "samples": RECORDS[i : i + 5]}],
}


def json_lines(form, dump=json.dumps):
    return "".join(f"{dump(each)}\n" for i in range(len(RED)) for each in LINES[form](i))


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("form", DOCUMENTS)
def test_one_document(tmp_path, monkeypatch, form, indent):
    text = json.dumps(DOCUMENTS[form], indent=indent)
    assert_counts(read(saved(tmp_path, text)))
    monkeypatch.setattr(source, "CHUNK_BYTES", 4001)
    assert_counts(read(saved(tmp_path, f"My log\n\n{text}\n".encode("utf-16"))))


@pytest.mark.parametrize("dump", [json.dumps, repr])
@pytest.mark.parametrize("form", LINES)
def test_a_document_on_each_line(tmp_path, monkeypatch, form, dump):
    monkeypatch.setattr(source, "CHUNK_BYTES", 6001)
    assert_counts(read(saved(tmp_path, json_lines(form, dump))))


def test_a_torn_batch_is_a_gap_and_is_counted(tmp_path):
    rows = json_lines("batches").splitlines()
    rows[12] = rows[12][:90]
    recording = read(saved(tmp_path, "\n".join(["boot", *rows])))
    assert np.isnan(recording.tracks[0].ir).sum() == 25
    assert "Skipped 2 lines" in said(recording)


def test_a_list_of_records_that_was_cut_short_is_read_up_to_the_cut(tmp_path):
    text = json.dumps(RECORDS)
    assert_counts(read(saved(tmp_path, text[: text.index('{"time_ms": 10000') + 20])), seconds=10)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (json.dumps(DOCUMENTS["arrays"])[:7000], "cut short"),
        (json.dumps(DOCUMENTS["arrays"], indent=1)[:9000], "cut short"),
        (json.dumps({"fs": 50, "red": RED[:400], "ir": IR}), "differ in length"),
        (json.dumps({"red": RED, "ir": IR}), "--rate"),
        (json.dumps(DOCUMENTS["arrays"]).replace('"red":', '"red"'), "damaged"),
        ('{"name": "me"}', "no samples"),
        ('{"a":' * 5000, "damaged"),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_is_named(tmp_path, text, cause):
    with pytest.raises(BrowoxError, match=cause):
        read(saved(tmp_path, text))


def test_a_header_in_a_comment_gives_the_names_and_the_rate(tmp_path):
    about = json.dumps({"dev": {"column": ["n", "IR", "RED"], "sampling rate": 50}})
    rows = "".join(f"{i % 16}\t{ir}\t{red}\t\n" for i, (red, ir) in enumerate(PAIRS))
    path = saved(tmp_path, f"# Version 1\n# {about}\n# End\n{rows}")
    assert_counts(read(path))
    assert read(path, 60).tracks[0].rate_hz == 60


def test_trailing_commas_are_forgiven(tmp_path):
    assert_counts(read(saved(tmp_path, json.dumps(DOCUMENTS["arrays"]).replace("]", ",]"))))


KEYS = st.sampled_from(["red", "ir", "ppg", "ts", "fs", "name", "values", "columns", "sensor", ""])
LEAVES = st.sampled_from([RED, IR, MS, PAIRS, ISO, RECORDS, "red", "a", None, True, 50, 10**400])
ANY = st.recursive(
    LEAVES | st.floats(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4),
    max_leaves=8,
)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(st.lists(st.dictionaries(KEYS, ANY, min_size=1), min_size=1, max_size=3))
def test_any_json_is_read_or_refused_in_words(tmp_path_factory, documents):
    path = saved(tmp_path_factory.mktemp("json"), "\n".join(map(json.dumps, documents)))
    with suppress(BrowoxError):
        assert read(path, 50).duration_s >= 7


def test_batches_may_follow_a_topic(tmp_path):
    assert_counts(read(saved(tmp_path, json_lines("batches").replace("{", "home/ppg {"))))

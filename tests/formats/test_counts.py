import numpy as np
import pytest

from browox.recording import read
from tests.formats.made_up import assert_counts, counts, said, saved, table

RED, IR = counts()
NOISE = np.random.default_rng(0).integers(0, 64, len(IR))


def read_counts(folder, red, ir, **flags):
    return read(saved(folder, table("red,ir", red, ir)), 50, **flags)


@pytest.mark.parametrize("junk", [(7, 8), (9, 10), (63, 63), (NOISE, NOISE[::-1])])
def test_junk_above_bit_17_is_dropped(tmp_path, junk):
    recording = read_counts(tmp_path, RED + (junk[0] << 18), IR + (junk[1] << 18))
    assert_counts(recording)
    assert "--bits 24" in said(recording)


@pytest.mark.parametrize(
    "widen",
    [
        lambda c: c // 4,
        lambda c: c * 2 + NOISE % 2,
        lambda c: c * 16 + NOISE % 16,
        lambda c: c * 64,
        lambda c: c * 64 + NOISE,
        lambda c: c + (5 << 18) - int(np.median(c)),  # faint, but it crosses a multiple of 2^18
    ],
)
def test_counts_that_really_are_narrower_or_wider_are_kept(tmp_path, widen):
    (track,) = read_counts(tmp_path, widen(RED), widen(IR)).tracks
    np.testing.assert_array_equal([track.red, track.ir], [widen(RED), widen(IR)])


def test_bits_settles_what_the_counts_leave_open(tmp_path):
    one_bit = (RED + (1 << 18), IR + (1 << 18))
    assert "--bits 18" in said(read_counts(tmp_path, *one_bit))
    assert_counts(read_counts(tmp_path, *one_bit, bits=18))
    assert read_counts(tmp_path, RED + (9 << 18), IR + (9 << 18), bits=24).tracks[0].ir.min() > 2e6


def test_junk_first_rows_and_torn_numbers_are_replaced_but_a_step_is_kept(tmp_path):
    true = IR + 30_000 * (np.arange(len(IR)) > 400)
    ir = true.copy()
    ir[[0, 1, 200, -1]] = 65_190, 97_484, ir[200] // 10, 15
    recording = read_counts(tmp_path, RED, ir)
    np.testing.assert_allclose(recording.tracks[0].ir, true, atol=400)
    assert "Replaced 4" in said(recording)


def test_empty_cells_are_a_gap_in_both_colours(tmp_path):
    ir = IR.astype(str)
    ir[100:150] = ""
    recording = read_counts(tmp_path, RED, ir)
    assert np.flatnonzero(np.isnan(recording.tracks[0].red)).tolist() == list(range(100, 150))
    assert "1 gap(s), 1.0 s" in said(recording)


def test_colours_without_their_level_give_no_spo2(tmp_path):
    recording = read_counts(tmp_path, RED - RED.mean(), IR - IR.mean())
    assert recording.tracks[0].red is None
    assert "DC level" in said(recording)

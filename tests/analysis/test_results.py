import numpy as np
import pytest

from browox.analysis import Options, analyze, beats, windows
from browox.errors import BrowoxError
from browox.recording import Recording, Track
from browox.synthetic import Phase, Wearer, record
from browox.synthetic.scenarios import scenario
from tests.firmware.light import pulse_wave


def recording(rate_hz, seconds=20, level=150_000.0, columns=None):
    t_s = np.arange(round(seconds * rate_hz)) / rate_hz
    wave = np.interp(t_s, np.arange(100 * seconds) / 100, pulse_wave(seconds, 75))
    track = Track(rate_hz, level * np.exp(-0.01 * wave), 0.7 * level * np.exp(-0.006 * wave))
    return Recording("made", (track,), columns or {})


@pytest.mark.parametrize("profile", ["default", "paper"])
def test_micropython_and_cpython_give_the_same_bits(micropython, monkeypatch, profile):
    light, options = scenario("default", 45), Options(profile)

    def results():
        found = windows(light, options)
        rows = list(analyze(light, options)), list(beats(light, options))
        return *rows, found.features.tolist(), found.score.tolist()

    native = results()
    monkeypatch.setenv("BROWOX_MICROPYTHON", "none")
    assert results() == native
    assert {"settling", "ok", "motion"} <= {reading.status for reading in native[0]}


@pytest.mark.parametrize("rate_hz", [20, 24.949, 64, 100, 141, 1000])
@pytest.mark.parametrize("level", [1.5, 9000, 150_000, 2_000_000, 15_000_000])
def test_rate_and_scale_do_not_change_the_reading(rate_hz, level):
    last = list(analyze(recording(rate_hz, 10, level)))[-1]
    assert (last.ratio, last.pulse_bpm) == pytest.approx((0.6, 75), rel=0.012)


def test_a_sixteen_bit_converters_saturation_is_seen():
    track = recording(100, level=65_600).tracks[0]
    clipped = Recording("made", (Track(100, np.minimum(track.ir, 65_535), track.red),))
    assert {reading.status for reading in analyze(clipped)} == {"clipped"}


def test_one_colour_gives_a_pulse_and_no_spo2():
    wave = Recording("made", (Track(100, 0.003 * pulse_wave(10, 75) - 4),))
    last = list(analyze(wave))[-1]
    assert (last.status, last.spo2, last.ratio, last.perfusion_pct) == ("ok", None, None, None)
    assert last.pulse_bpm == pytest.approx(75, abs=0.2)


def test_a_hole_and_a_new_segment_are_gaps_but_one_lost_sample_is_not():
    made = recording(100, 30, columns={"segment": np.arange(3000) // 2000})
    made.tracks[0].ir[[300, *range(950, 1000)]] = np.nan
    shown = [reading.t_s for reading in analyze(made) if reading.spo2]
    assert shown == [7, 8, 9, 17, 18, 19, 20, 27, 28, 29, 30]


@pytest.mark.parametrize(("seconds", "count"), [(20, 25), (20.5, 26)])
def test_each_beat_is_told_once_at_its_peak(seconds, count):
    track = Track(100, pulse_wave(seconds, 75))
    found = [beat.t_s for beat in beats(Recording("made", (track,)))]
    assert found == pytest.approx(0.22 * 0.8 + 0.8 * np.arange(count), abs=0.04)


@pytest.mark.parametrize("value", [0.0, 5.0, np.nan])
@pytest.mark.parametrize("samples", [0, 1, 1500])
def test_flat_and_empty_tracks_give_no_value(value, samples):
    flat = np.full(samples, value)
    for track in (Track(100, flat), Track(100, flat, flat)):
        nothing = Recording("flat", (track,))
        assert [r.pulse_bpm for r in analyze(nothing)] == [None] * (samples // 100)
        assert not list(beats(nothing))
        assert not len(windows(nothing))


def test_a_users_model_decides_and_a_wrong_one_is_named(tmp_path):
    gate = tmp_path / "gate.py"
    gate.write_text("FEATURES = ('skew', 'sd_pwd_ir')\nMODEL_ID = 'no'\nscore = lambda x: -300\n")
    assert {r.status for r in analyze(recording(100), Options(model=tmp_path))} == {
        "settling",
        "unclear",
    }
    gate.write_text("FEATURES = ('skew', 'hat')\n")
    with pytest.raises(BrowoxError, match="hat"):
        list(analyze(recording(100), Options(model=gate)))
    gate.write_text("FEATURES = ('skew',)\nMODEL_ID = 'x'\nscore = lambda x: 1 // 0\n")
    with pytest.raises(BrowoxError, match="ZeroDivisionError"):
        list(analyze(recording(100), Options(model=gate)))


@pytest.mark.parametrize("short_s", [0.02, 0.5, 0.97])
def test_a_short_last_second_tells_no_beat_twice(short_s):
    wave = 1 - 0.01 * pulse_wave(20 + short_s, 150)
    found = beats(Recording("short", (Track(100, 15e4 * wave, 12e4 * wave),)))
    assert np.diff([beat.t_s for beat in found]) == pytest.approx(0.4, abs=0.03)


def test_a_gate_that_never_scores_high_still_passes_on_one_sensor_of_three(tmp_path):
    (tmp_path / "gate.py").write_text(
        "FEATURES = ('likeness',)\nMODEL_ID = 'low'\nscore = lambda x: 5 if x[0] > 1000 else -5\n"
    )
    made = record(Wearer(), [Phase(20, placement=("lifted", "good", "lifted"))])
    assert {r.status for r in list(analyze(made, Options(model=tmp_path)))[6:]} == {"ok"}

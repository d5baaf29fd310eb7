import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from browox_firmware.oximeter import Oximeter
from browox_firmware.signal import filters
from browox_firmware.signal.channel import Channel
from tests.firmware.checked import in_32_bits
from tests.firmware.light import LEVEL, counts, feed, fine_wave, play
from tests.firmware.signal.filter_design import HIGH_PASS, LOW_PASS, coefficients

COUNT = st.integers(0, filters.FULL_SCALE)


def by_scipy(light):
    light = light.astype(float)
    return -signal.sosfilt(np.vstack([LOW_PASS, HIGH_PASS]), light - light[0]) / light.mean()


def test_coefficients_are_the_design_scripts():
    assert coefficients() == {name: getattr(filters, name) for name in coefficients()}
    assert filters._LOG[-1] == filters._OCTAVE


@pytest.mark.parametrize("perfusion", [0.0003, 0.003, 0.05])
@pytest.mark.parametrize("bpm", [35, 72, 220])
@pytest.mark.parametrize("level", [LEVEL, 40_000])
def test_amplitude_is_within_one_percent_of_float64(perfusion, bpm, level):
    light = counts(20, bpm, perfusion, level=level)
    channel = Channel(fine=True)
    feed(channel, light)
    ours, theirs = fine_wave(channel.ir, 700), by_scipy(light[:, 1])[-700:]
    assert np.ptp(ours) == pytest.approx(np.ptp(theirs), rel=0.01)
    assert np.std(ours - theirs) < 0.015 * np.std(theirs)


@pytest.mark.parametrize("hz", [0.1, 0.3, 1, 5, 10])
def test_gain_is_butterworths(hz):
    light = np.rint(LEVEL * (1 + 0.01 * np.sin(2 * np.pi * hz * np.arange(4000) / 100)))
    channel = Channel(fine=True)
    feed(channel, np.column_stack([light, light]))
    _, gain = signal.sosfreqz(np.vstack([LOW_PASS, HIGH_PASS]), [hz], fs=100)
    assert np.std(fine_wave(channel.ir, 1000)) == pytest.approx(0.01 * abs(gain[0]) / 2**0.5, 0.02)


@given(st.integers(2000, 240_000), st.lists(st.floats(-0.05, 0.05), min_size=1, max_size=30))
def test_steady_light_leaves_no_limit_cycle(level, wobble):
    channel = Channel(fine=True)
    light = np.concatenate([level * (1 + np.array(wobble)), np.full(2000, level)])
    feed(channel, np.column_stack([light, light]))
    rest = fine_wave(channel.ir, 300)
    assert np.ptp(rest) == 0
    assert abs(rest[0]) * LEVEL < 1


@st.composite
def any_light(draw):
    """Raw 18-bit values, or waves that swing as hard as the filters let pass."""
    if draw(st.booleans()):
        values = draw(st.lists(st.tuples(COUNT, COUNT), min_size=1, max_size=60))
        return np.resize(np.repeat(values, draw(st.integers(1, 40)), axis=0), (800, 2))
    angle = 2 * np.pi * draw(st.floats(0.05, 50)) * np.arange(800) / 100
    wave = draw(st.sampled_from([np.sin, signal.square, signal.sawtooth]))(angle)
    depths = np.array([draw(st.floats(-0.3, 0.3)), draw(st.floats(-0.3, 0.3))])
    swing = wave[:, None] * depths * np.minimum(1, np.arange(800) / 50)[:, None]
    return np.clip(draw(COUNT) * np.exp(swing), 0, filters.FULL_SCALE)


@given(any_light(), st.sampled_from(["default", "paper"]), st.booleans())
def test_no_18_bit_input_overflows_32_bits(light, profile, step):
    oximeter = Oximeter(1, profile)
    with in_32_bits():
        play(oximeter, light[:100])
        if step:
            oximeter.channels[0].gain_step()
        readings = play(oximeter, light[100:], first_s=2)
    assert all(0 <= reading.quality_x100 <= 100 for reading in readings)


def test_the_overflow_check_can_fail(monkeypatch):
    monkeypatch.setattr(filters, "_PULL_A_Q11", 1 << 14)
    with in_32_bits(), pytest.raises(OverflowError):
        feed(Channel(), counts(2, perfusion=0.1))


@given(st.lists(st.integers(1, 64), min_size=1, max_size=8))
def test_blocks_do_not_matter(sizes):
    light = counts(3)
    light[120:] //= 2
    whole, split = Channel(fine=True), Channel(fine=True)
    feed(whole, light)
    for block in np.split(light, np.cumsum(np.resize(sizes, 300)).clip(max=300)):
        feed(split, block)
    assert (split.ir, split.ir_ring, split.red) == (whole.ir, whole.ir_ring, whole.red)

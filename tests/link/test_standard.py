import pytest
from hypothesis import given
from hypothesis import strategies as st

from browox_firmware import reading as firmware
from browox_firmware.link import standard
from browox_firmware.reading import NONE


def value_of(word):
    """IEEE 11073-20601: a signed 4-bit exponent over a signed 12-bit mantissa."""
    exponent, mantissa = word >> 12, word & 0xFFF
    return (mantissa - 4096 * (mantissa > 2047)) * 10.0 ** (exponent - 16 * (exponent > 7))


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ((970, 720, None, NONE), "00 61 00 48 00"),
        ((975, 724, (0x0080, 0), 1250), "1C CF F3 D4 F2 80 00 00 00 00 7D E0"),
        ((NONE, NONE, (0x2000, 0x0800), NONE), "0C FF 07 FF 07 00 20 00 08 00"),
        ((950, 600, (0x4400, 0x0020), NONE), "0C 5F 00 3C 00 00 44 20 00 00"),
    ],
)
def test_pulse_oximeter_bytes(fields, expected):
    assert standard.plx_continuous(*fields) == bytes.fromhex(expected)


def test_features_and_heart_rate_bytes():
    assert bytes.fromhex("43 00 E0 E4 F8 CA 00") == standard.PLX_FEATURES
    assert standard.heart_rate(720, [0, 833, 820]) == bytes.fromhex("16 48 55 03 48 03")
    assert standard.heart_rate(720, [0]) == bytes.fromhex("06 48")
    assert len(standard.heart_rate(2600, [230] * 30)) <= 20


@given(st.integers(0, 65_000), st.sampled_from([-1, -3]))
def test_a_value_is_never_a_special_word(value, exponent):
    word = standard.sfloat(value, exponent)
    assert word not in (0x07FF, 0x0800, 0x07FE, 0x0802, 0x0801)
    assert value_of(word) == pytest.approx(
        value * 10.0**exponent, rel=0.003 * (value > 2045) + 1e-9
    )


@pytest.mark.parametrize("status", range(1, len(firmware.STATUSES)))
def test_no_value_is_nan_with_a_reason_that_the_features_announce(status):
    reading = firmware.Reading(3)
    reading.status = status
    measurement, device = standard.plx_status(reading, virtual=True)
    assert bool(measurement & standard.UNAVAILABLE) == (status != firmware.PULSE_ONLY)
    assert device and not measurement & standard.VALIDATED
    assert not measurement & ~0xE4E0 and not device & ~0xCAF8
    value = standard.plx_continuous(
        reading.spo2_x10, reading.pulse_x10, (measurement, device), NONE
    )
    assert value[1:5] == bytes.fromhex("FF07 FF07")


def test_a_long_name_is_shortened_to_fit():
    data, response = standard.advertising("ü" * 20, (0x1822, 0x180D), bytes(16))
    assert len(data) == 31
    assert response == bytes([29, 0x08]) + "ü".encode() * 14

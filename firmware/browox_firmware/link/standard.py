"""Values of the Bluetooth SIG's Pulse Oximeter and Heart Rate services, and advertising data."""

import struct

from browox_firmware import reading as statuses
from browox_firmware.link.frames import encode_text
from browox_firmware.reading import NONE, Reading

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

SFLOAT_NAN = 0x07FF
SFLOAT_MAX_MANTISSA = 2045  # the two above it are +infinity and NaN
MAX_RR_INTERVALS = 8  # what fits at MTU 23 beside a 16-bit rate
ADVERTISING_BYTES = 31
APPEARANCE = 0x0C40  # a generic pulse oximeter

# Measurement status
ONGOING = 1 << 5
VALIDATED = 1 << 7
DEMONSTRATION = 1 << 10
UNAVAILABLE = 1 << 13

# Device and sensor status
_POOR_SIGNAL = 1 << 4
_DEVICE_STATUS = {
    statuses.OK: 0,
    statuses.SETTLING: 1 << 9,  # signal analysis ongoing
    statuses.GAP: 1 << 9,
    statuses.NO_CONTACT: 1 << 11,  # not attached
    statuses.MOTION: 1 << 6,  # erratic signal
    statuses.LOW_PERFUSION: 1 << 5,
    statuses.NO_PULSE: 1 << 7,  # non-pulsatile signal
    statuses.BEYOND_CURVE: 1 << 3,  # inadequate signal
    statuses.PULSE_ONLY: 1 << 3,
    statuses.SENSOR_FAULT: 1 << 14,  # sensor malfunction
    statuses.SWAPPED: 1 << 14,
}

# Both status fields, with the masks of their bits, and the pulse amplitude index.
PLX_FEATURES = struct.pack("<HHHB", 0x43, 0xE4E0, 0xCAF8, 0)


def sfloat(value: int, exponent: int) -> int:
    """value x 10^exponent as an IEEE 11073 16-bit float; NONE is NaN."""
    if value == NONE:
        return SFLOAT_NAN
    while value > SFLOAT_MAX_MANTISSA or (exponent < 0 and value % 10 == 0):
        value = (value + 5) // 10
        exponent += 1
    return (exponent & 15) << 12 | value


def plx_continuous(
    spo2_x10: int, pulse_x10: int, status: "tuple[int, int] | None", perfusion_x1000: int
) -> bytes:
    """PLX Continuous Measurement. `status` is the measurement's and the device's."""
    flags = 0
    tail = b""
    if status:
        flags = 0x0C
        tail = struct.pack("<HHB", status[0], status[1], 0)
    if perfusion_x1000 != NONE:
        flags |= 0x10
        tail += struct.pack("<H", sfloat(perfusion_x1000, -3))
    return struct.pack("<BHH", flags, sfloat(spo2_x10, -1), sfloat(pulse_x10, -1)) + tail


def plx_status(reading: Reading, virtual: bool) -> "tuple[int, int]":
    """The two status fields that say why a reading has no value."""
    measurement = VALIDATED if reading.status == statuses.OK else UNAVAILABLE
    if reading.status == statuses.PULSE_ONLY:
        measurement = 0  # a receiver would drop the rate of an unavailable one; the SpO2 is NaN
    if reading.status == statuses.SETTLING:
        measurement |= ONGOING
    if virtual:
        measurement |= DEMONSTRATION
    return measurement, _DEVICE_STATUS.get(reading.status, _POOR_SIGNAL)


def heart_rate(pulse_x10: int, intervals_ms: "Sequence[int]") -> bytes:
    """Heart Rate Measurement, with skin contact and the intervals that are known."""
    bpm = (pulse_x10 + 5) // 10
    known = [ms for ms in intervals_ms if ms][-MAX_RR_INTERVALS:]
    flags = 0x16 if known else 0x06
    value = struct.pack("<BH", flags | 1, bpm) if bpm > 255 else struct.pack("<BB", flags, bpm)
    for ms in known:
        value += struct.pack("<H", (ms * 1024 + 500) // 1000)
    return value


def advertising(name: str, services: "Sequence[int]", own_service: bytes) -> "tuple[bytes, bytes]":
    """The advertising data and the scan response, which holds the name."""
    listed = b"".join([struct.pack("<H", service) for service in services])
    data = _field(0x01, b"\x06") + _field(0x02, listed) + _field(0x07, own_service)
    text = encode_text(name, ADVERTISING_BYTES - 2)
    complete = len(text) == len(name.encode())
    data += _field(0x19, struct.pack("<H", APPEARANCE))
    return data, _field(0x09 if complete else 0x08, text)


def _field(kind: int, value: bytes) -> bytes:
    return bytes((len(value) + 1, kind)) + value

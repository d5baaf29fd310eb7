"""What reference oximeters send.

Follows the Bluetooth SIG's PLX Continuous Measurement, BerryMed's BCI protocol 1.2, and the two
generations of the Contec CMS50D+ as open drivers describe them. Whatever an oximeter itself
doubts is dropped: a held or guessed value would bend the curve.
"""

import re
import struct
from collections.abc import Callable

from browox.signals.reference import NO_VALUE, Value

__all__ = [
    "CMS50D_KEEP_ALIVE",
    "CMS50D_START",
    "CMS50D_STOP",
    "Decoder",
    "berrymed",
    "cms50d",
    "cms50d_old",
    "plx",
]

CMS50D_START, CMS50D_STOP, CMS50D_KEEP_ALIVE = (
    bytes([0x7D, 0x81, command]) + b"\x80" * 6 for command in (0xA1, 0xA2, 0xAF)
)

_BCI_FRAME = rb"[\x80-\xff][\x00-\x7f]{4}"  # only the first byte has bit 7 set
_CMS50D_FRAME = rb"\x01[\x80-\xff]{8}"  # only the first byte has it clear
_LONGEST_FRAME = 9

_SFLOAT_SPECIAL = range(0x07FE, 0x0803)  # infinities, NaN, not at this resolution, reserved
# Early estimate, from storage, calibration ongoing, unavailable, questionable, invalid.
_PLX_DOUBTFUL_MEASUREMENT = 0b1111_0010_0100_0000
# Malfunction, inadequate, erratic or non-pulsatile signal, and any fault of the sensor.
_PLX_DOUBTFUL_DEVICE = 0b1111_1100_1100_1010


Decoder = Callable[[bytes], list[Value]]  # takes bytes as they come, cut anywhere


def plx(packet: bytes) -> list[Value]:
    """Decode one notification of PLX Continuous Measurement."""
    flags = packet[0] if packet else 0
    status_at = 5 + 4 * (flags & 1) + 4 * (flags >> 1 & 1)
    device_at = status_at + 2 * (flags >> 2 & 1)
    end = device_at + 3 * (flags >> 3 & 1)
    if len(packet) < end:
        return []
    if (
        int.from_bytes(packet[status_at:device_at], "little") & _PLX_DOUBTFUL_MEASUREMENT
        or int.from_bytes(packet[device_at:end], "little") & _PLX_DOUBTFUL_DEVICE
    ):
        return [NO_VALUE]
    return [Value.checked(*map(_sfloat, struct.unpack_from("<HH", packet, 1)))]


def berrymed() -> Decoder:
    """A decoder for BerryMed's 5-byte frames."""
    return _framed(_BCI_FRAME, lambda frame: _bci(frame, doubt=0x30))  # no signal, unplugged


def cms50d_old() -> Decoder:
    """A decoder for the older CMS50D+. Bit 5 of its first byte means a falling SpO2: no fault."""
    return _framed(_BCI_FRAME, lambda frame: _bci(frame, doubt=0x10))  # finger out


def cms50d() -> Decoder:
    """A decoder for the newer CMS50D+'s 9-byte frames."""
    return _framed(_CMS50D_FRAME, _cms50d)


def _sfloat(word: int) -> float | None:
    if word in _SFLOAT_SPECIAL:
        return None
    mantissa = (word & 0xFFF ^ 0x800) - 0x800
    exponent = (word >> 12 ^ 8) - 8
    return round(mantissa * 10.0**exponent, 8)


def _bci(frame: bytes, doubt: int) -> Value:
    if frame[0] & doubt or frame[2] & 0x30:  # no finger, searching
        return NO_VALUE
    return Value.checked(frame[4], (frame[2] & 0x40) << 1 | frame[3])


def _cms50d(frame: bytes) -> Value:
    status, pleth, _, pulse, spo2 = (
        byte & 0x7F | (frame[1] >> i & 1) << 7 for i, byte in enumerate(frame[2:7])
    )
    if (status | pleth) & 0x80:  # probe error, searching
        return NO_VALUE
    return Value.checked(spo2, pulse)


def _framed(pattern: bytes, decode: Callable[[bytes], Value]) -> Decoder:
    frames = re.compile(pattern)
    rest = b""

    def feed(data: bytes) -> list[Value]:
        nonlocal rest
        data = rest + data
        found = list(frames.finditer(data))
        rest = data[found[-1].end() if found else 0 :][-_LONGEST_FRAME:]
        return [decode(frame[0]) for frame in found]

    return feed

"""Checked lines of text: packets on USB, and the host's requests on either link.

A line is `#>` from the device or `#<` from the host, then base64 of the content and its
CRC-16/CCITT-FALSE. It holds no control character and is a comment to Python, so it passes newline
conversion and shares the port with the REPL.
"""

import binascii
import struct
from array import array

from browox_firmware.link.frames import PROTOCOL
from browox_firmware.viper import micropython, ptr8, ptr16

START = 0x23
FROM_DEVICE = b"#>"
FROM_HOST = b"#<"
CHECKSUM_BYTES = 2
ROOM_BYTES = 4  # for the checksum, and zeros up to a whole group of base64
REQUEST_BYTES = 14  # without the line's end

_DIGITS = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"


def _crc_step(byte: int) -> int:
    x = byte ^ byte >> 4
    return (x << 12 ^ x << 5 ^ x) & 0xFFFF


_CRC_STEPS = array("H", map(_crc_step, range(256)))


@micropython.viper
def _crc(data: ptr8, at: int, end: int) -> int:
    steps = ptr16(_CRC_STEPS)
    crc = 0xFFFF
    while end - at:
        crc = steps[crc >> 8 ^ data[at]] ^ (crc & 255) << 8
        at += 1
    return crc


def new_line(mark: bytes, content_bytes: int) -> bytearray:
    """A buffer for `encode_line`."""
    return bytearray(mark + bytes((content_bytes + CHECKSUM_BYTES + 2) // 3 * 4 + 2))


@micropython.viper
def encode_line(buffer: object, content: object, length: int) -> int:
    """Write the line after its mark and return its length. `content` needs ROOM_BYTES more."""
    crc = int(_crc(content, 0, length))
    data = ptr8(content)
    line = ptr8(buffer)
    data[length] = crc >> 8
    data[length + 1] = crc & 255
    data[length + 2] = data[length + 3] = 0
    groups = (length + 4) // 3
    _base64(content, 3 * groups, buffer, 2 + 4 * groups)
    end = 2 + 4 * groups
    for i in range(3 * groups - 2 - length):
        line[end - 1 - i] = 0x3D  # "="
    line[end] = 13
    line[end + 1] = 10
    return end + 2


@micropython.viper
def _base64(data: ptr8, i: int, line: ptr8, at: int) -> object:
    """From the ends of both back to the start. Viper keeps the first two names in registers."""
    digits = ptr8(_DIGITS)
    while i:
        i -= 3
        at -= 4
        word = (data[i] << 8 | data[i + 1]) << 8 | data[i + 2]
        line[at] = digits[word >> 18]
        line[at + 1] = digits[word >> 12 & 63]
        line[at + 2] = digits[word >> 6 & 63]
        line[at + 3] = digits[word & 63]


def decode_line(line: bytes, mark: bytes = FROM_DEVICE) -> "bytes | None":
    """The content of a line, whatever came before its mark; None if it is not an intact one."""
    start = line.rfind(mark)
    if start < 0:
        return None
    try:
        data = binascii.a2b_base64(line[start + 2 :])
    except ValueError:
        return None
    if len(data) <= CHECKSUM_BYTES or _crc(data, 0, len(data)):
        return None
    return data[:-CHECKSUM_BYTES]


def encode_request(t_s: int = 0, count: int = 0) -> bytes:
    """Ask for `count` readings from `t_s` on, or with no arguments, for the stream."""
    line = new_line(FROM_HOST, 7)
    encode_line(line, bytearray(struct.pack("<BIHI", PROTOCOL, t_s, count, 0)), 7)
    return bytes(line[:-1])


def decode_request(line: bytes) -> "tuple[int, ...] | None":
    """`t_s` and `count`. A host of any version is answered, so that it can name the mismatch."""
    content = decode_line(line, FROM_HOST)
    return struct.unpack("<BIH", content)[1:] if content and len(content) == 7 else None

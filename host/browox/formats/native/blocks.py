"""The container: a header, then compressed blocks that each stand alone and carry a checksum."""

import mmap
import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from browox.errors import BrowoxError
from browox.progress import track

__all__ = ["HEADER", "SUFFIX", "VERSION", "is_native", "pack", "read_blocks"]

SUFFIX = ".browox"
MAGIC = b"\x89BROWOX\n"
VERSION = 1
HEADER = MAGIC + struct.pack("<H", VERSION)
MAX_BLOCK_BYTES = 1 << 20  # packed or not; a second of three sensors is under 4 kB
PROGRESS_BYTES = 1 << 16

_SYNC = b"\xb7BLK"
_HEAD = struct.Struct("<4sII")  # sync, length, CRC-32


def is_native(path: str | os.PathLike[str]) -> bool:
    """Whether a file is one of our recordings, whatever its name."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):  # reading it will say why
        return False
    with open(path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def pack(content: bytes) -> bytes:
    """One block."""
    packed = zlib.compress(content)
    return _HEAD.pack(_SYNC, len(packed), zlib.crc32(packed)) + packed


def read_blocks(path: Path, size: int, label: str) -> Iterator[bytes | None]:
    """Each block's content in the first `size` bytes, and one None for each unreadable stretch."""
    with path.open("rb") as file:
        header = file.read(len(HEADER))
        if len(header) < len(HEADER) or not header.startswith(MAGIC):
            raise BrowoxError(f"{path} is not a browox recording, or ends within its header.")
        if header != HEADER:
            raise BrowoxError(
                f"{path} is a recording of version {int.from_bytes(header[-2:], 'little')}, and "
                f"this browox reads version {VERSION}: update browox."
            )
        at, damaged = len(HEADER), False
        for start in track(range(0, size, PROGRESS_BYTES), label):
            while 0 <= at < min(start + PROGRESS_BYTES, size):
                content, end = _read_block(file, at, size)
                if content is not None or not damaged:
                    yield content
                damaged, at = content is None, end


def _read_block(file: BinaryIO, at: int, size: int) -> tuple[bytes | None, int]:
    """The content of the block at `at`, and where the next one may start; -1 if nowhere."""
    file.seek(at)
    sync, length, crc = _HEAD.unpack(file.read(_HEAD.size).ljust(_HEAD.size, b"\0"))
    fits = sync == _SYNC and length <= min(MAX_BLOCK_BYTES, size - at - _HEAD.size)
    if fits and (content := _unpack(file.read(length), crc)) is not None:
        return content, at + _HEAD.size + length
    # On Windows, mapping a file rewinds it behind the back of its buffer: so it is opened anew.
    with (
        open(file.name, "rb") as twin,
        mmap.mmap(twin.fileno(), 0, access=mmap.ACCESS_READ) as whole,
    ):
        return None, whole.find(_SYNC, at + 1)


def _unpack(packed: bytes, crc: int) -> bytes | None:
    if zlib.crc32(packed) != crc:
        return None
    inflater = zlib.decompressobj()
    try:
        content = inflater.decompress(packed, MAX_BLOCK_BYTES)
    except zlib.error:
        return None
    return content if inflater.eof else None

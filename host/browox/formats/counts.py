"""Mends what loggers do to counts: junk bits, junk first rows, torn numbers, lost samples.

Arrays are changed in place and a block at a time, so that a long file is in memory only once.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

__all__ = ["SHORT", "Counts", "bridge", "has_level", "mend_light", "probe", "pulse_size", "unwrap"]

Counts = NDArray[np.float32]

FULL_SCALE = 1 << 18  # of the MAX30102, whose FIFO words have 6 more bits of junk
SHORT = 1 << 16  # where an int wraps on an 8-bit Arduino
BRIDGED_S = 0.05  # a shorter loss hides no part of a pulse, so it is filled in
JUNK_START_S = 0.25
STRAY_SHARE = 0.05  # of the level; no pulse moves the light this far in one sample
# Pulse over level. Junk bits are assumed only if the pulse would be this faint with them...
FAINT_PULSE = 0.002
STRONG_PULSE = 0.05  # ...and no stronger than this without them.
_BLOCK = 1 << 19


def mend_light(colours: list[Counts], rate_hz: float, bits: int | None, notes: list[str]) -> None:
    """Drop junk bits and stray values from raw light."""
    _mask(colours, rate_hz, bits, notes)
    if strays := sum(_drop_strays(colour, rate_hz) for colour in colours):
        notes.append(f"Replaced {strays} stray value(s): junk first rows or torn numbers.")


def unwrap(values: Counts) -> bool:
    """Join up counts that wrap at 16 bits, and say whether they did. Their level stays lost."""
    some = probe(values)
    if not 0.9 * SHORT < np.ptp(some) < SHORT or some.max() >= SHORT or (some % 1).any():
        return False
    known = np.flatnonzero(np.isfinite(values) & (values != 0))  # 0 stands for no sample
    steps = np.diff(values[known])
    leaps = np.flatnonzero(np.abs(steps) > SHORT / 2)
    if not len(leaps) or np.median(SHORT - np.abs(steps[leaps])) > SHORT / 16:
        return False
    values[values == 0] = np.nan
    turns = np.zeros(len(values), np.float32)
    turns[known[leaps + 1]] = np.sign(steps[leaps])
    values -= SHORT * turns.cumsum(out=turns)
    return True


def _blocks(values: Counts, overlap: int = 0) -> Iterator[Counts]:
    return (values[i : i + _BLOCK + overlap] for i in range(0, len(values), _BLOCK))


def probe(values: Counts) -> Counts:
    """Some known samples from all over the recording."""
    some = values[:: len(values) // 100_000 + 1]
    return some[np.isfinite(some)]


def pulse_size(values: Counts, rate_hz: float) -> float:
    """The usual swing within one second."""
    second = round(rate_hz)
    seconds = values[: len(values) // second * second].reshape(-1, second)
    swings = np.ptp(seconds[:: len(seconds) // 1000 + 1], axis=1)
    swings = swings[np.isfinite(swings)]
    return float(np.median(swings)) if len(swings) else 0.0


def has_level(values: Counts, rate_hz: float) -> bool:
    """Whether it is raw light, and not a wave whose DC level was taken off."""
    return float(np.median(probe(values))) > 10 * pulse_size(values, rate_hz)


def _mask(colours: list[Counts], rate_hz: float, bits: int | None, notes: list[str]) -> None:
    if bits is None:
        junk, sure = _has_junk_bits(colours, rate_hz)
        if junk:
            notes.append(
                "Dropped junk above bit 17, as a MAX30102 leaves it; "
                "if the counts really are wider, use --bits 24."
            )
        elif not sure and len(colours) > 1:  # only R needs the level
            notes.append(
                "Counts pass 18 bits and were taken as they are; "
                "if the sensor is a MAX3010x, the top bits are junk: use --bits 18."
            )
        if not junk:
            return
    for colour in colours:
        for block in _blocks(colour):
            np.mod(block, 1 << (bits or 18), out=block)


def _has_junk_bits(colours: list[Counts], rate_hz: float) -> tuple[bool, bool]:
    """Whether the bits above 17 are junk, and whether the counts prove the answer."""
    probes = [probe(colour) for colour in colours]
    top = max(float(np.percentile(some, 90)) for some in probes)
    if not FULL_SCALE <= top < 1 << 24 or any((some % 1).any() for some in probes):
        return False, True
    crossings = leaps = 0
    for colour in colours:
        for block in _blocks(colour, overlap=1):
            moved = np.diff(block // FULL_SCALE) != 0
            crossings += int(np.sum(np.abs(np.diff(block)[moved]) < FULL_SCALE / 8))
            leaps += int(np.sum(np.abs(np.diff(block % FULL_SCALE)[moved]) < FULL_SCALE / 64))
    if leaps > 3 + 4 * crossings:  # the top bits change and the light does not
        return True, True
    if crossings or any(not (some % 2).any() for some in probes):  # wider, or shifted up
        return False, True
    pulse, level = pulse_size(colours[-1], rate_hz), float(np.median(probes[-1]))
    faint = pulse < FAINT_PULSE * level and pulse < STRONG_PULSE * (level % FULL_SCALE)
    return faint and top >= 2 * FULL_SCALE, False  # 19-bit sensors are common


def _drop_strays(values: Counts, rate_hz: float) -> int:
    """Make NaN of single samples far from both neighbours, and level a junk start."""
    count = 0
    start = values[: round(rate_hz)]
    if np.isfinite(start).all():
        level = np.median(start)
        far = np.flatnonzero(np.abs(start - level) > STRAY_SHARE * level)
        if len(far) and far[-1] < JUNK_START_S * rate_hz:
            count = int(far[-1]) + 1
            start[:count] = start[count]
    for block in _blocks(values, overlap=2):
        steps = np.diff(block)
        far = np.flatnonzero(np.abs(steps[:-1]) > STRAY_SHARE * block[:-2])
        far = far[np.abs(steps[far] + steps[far + 1]) < np.abs(steps[far]) / 10]
        far = far[np.diff(far, prepend=-2) > 1]
        if len(far) < len(block) / 100:  # more are noise, which the signal chain must see
            block[far + 1] = np.nan
            count += len(far)
    if len(values) > 2 and abs(values[-1] - values[-2]) > STRAY_SHARE * values[-2]:
        values[-1] = values[-2]  # the logger was stopped in the middle of a number
        count += 1
    return count


def bridge(colours: list[Counts], rate_hz: float, notes: list[str]) -> None:
    """Fill in the shortest losses. What is left is a gap in every colour."""
    longest = max(1, int(BRIDGED_S * rate_hz))
    filled = 0
    for colour in colours:
        count = 0
        for block in _blocks(colour, overlap=longest + 1):
            lost = ~np.isfinite(block)
            if lost.any() and not lost.all():
                edges = np.flatnonzero(np.diff(lost, prepend=False, append=False))
                starts, sizes = edges[::2], edges[1::2] - edges[::2]
                inner = (starts > 0) & (starts + sizes < len(block))
                short = np.flatnonzero(lost)[np.repeat((sizes <= longest) & inner, sizes)]
                block[lost] = np.nan
                line = np.interp(short, np.flatnonzero(~lost), block[~lost])
                block[short] = line if (block[~lost] % 1).any() else line.round()
                count += len(short)
        filled = max(filled, count)
    gaps = lost_samples = 0
    before = False
    for blocks in zip(*map(_blocks, colours), strict=True):
        lost = np.logical_or.reduce([~np.isfinite(block) for block in blocks])
        for block in blocks:
            block[lost] = np.nan
        gaps += int(np.sum(lost & np.diff(lost, prepend=before)))
        lost_samples += int(np.count_nonzero(lost))
        before = lost[-1]
    if filled:
        notes.append(
            f"Filled in {filled} lost sample(s), in runs of {BRIDGED_S * 1000:g} ms or less."
        )
    if lost_samples > longest:
        notes.append(
            f"Samples are missing in {gaps} gap(s), {lost_samples / rate_hz:.1f} s in all."
        )

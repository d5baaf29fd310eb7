"""Features of a whole window: its derivative's shape and repetition, and red against IR.

Sums take every second to fourth point, which is ample for a signal that ends at 5 Hz.
"""

from array import array

from browox_firmware.signal.arithmetic import root, share, words
from browox_firmware.signal.slopes import SLOPE_ZERO
from browox_firmware.viper import const, micropython, ptr16, ptr32

_STRETCH = const(72)  # slopes: in 1.4 s even the fastest fall leaves R nearly alone
_SUMS = words(8)


@micropython.viper
def _sum_powers(slopes: ptr16, k: int, sums: ptr32) -> object:
    zero = int(SLOPE_ZERO)
    squares = cubes = bends = bend_cubes = rises = rising = wave = sizes = wave_squares = 0
    while k > 1:
        k -= 2
        x = slopes[k] - zero
        wave += (x >> 2) - (wave >> 3)  # a leaky sum: the wave again, within +-2056
        sizes += wave if wave > 0 else 0 - wave
        wave_squares += wave * wave
        if x > 0:
            rises += x
            rising += 1
        y = x * x
        squares += y
        cubes += y * x >> 10
        x = slopes[k + 1] - slopes[k]
        y = x * x
        bends += y
        bend_cubes += (y >> 2) * x >> 8
    sums[0] = squares
    sums[1] = cubes
    sums[2] = bends
    sums[3] = bend_cubes
    sums[4] = rises
    sums[5] = rising
    sums[6] = sizes
    sums[7] = wave_squares


@micropython.viper
def _sum_leftover(red: ptr16, k: int, ir: ptr16, ratio_q10: int, sums: ptr32) -> object:
    """The leftover is halved, which keeps it within 11 bits for a ratio of up to 2."""
    zero = int(SLOPE_ZERO)
    squares = cubes = bends = all_cross = all_ir_squares = explained = 0
    while k > 2:
        cross = ir_squares = 0
        end = k - _STRETCH if k > _STRETCH + 2 else 2
        while k > end:
            k -= 3
            y = ir[k] - zero
            x = (red[k] - zero - (y * ratio_q10 >> 10)) >> 1
            cross += x * y
            ir_squares += y * y
            y = x * x
            squares += y
            cubes += (y >> 2) * x >> 8
            x = (red[k + 1] - red[k] - ((ir[k + 1] - ir[k]) * ratio_q10 >> 10)) >> 1
            bends += x * x >> 1
        all_cross += cross
        all_ir_squares += ir_squares
        explained += int(share(cross, ir_squares)) * (cross >> 5) >> 5
    sums[0] = squares
    sums[1] = cubes
    sums[2] = bends
    sums[3] = all_cross
    sums[4] = all_ir_squares
    sums[5] = squares - explained if squares > explained else 0


def _skew(cubes: int, squares: int, count: int) -> int:
    skew: int = share(cubes, (squares >> 10) * root(squares // count << 6) >> 3)
    return skew


def moments(ir: "array[int]", count: int) -> "tuple[int, ...]":
    """Skew, lean, roughness, rising share and the two flatnesses, in Q10."""
    _sum_powers(ir, count, _SUMS)
    squares, cubes, bends, bend_cubes, rises, rising, sizes, wave_squares = _SUMS
    count >>= 1
    return (
        _skew(cubes, squares, count),
        _skew(bend_cubes, bends, count),
        share(bends, squares << 1),
        (rising << 10) // count,
        share(rises << 1, root(squares // count) * count),
        share(sizes << 3, root(wave_squares // count << 6) * count),
    )


def leftover(red: "array[int]", ir: "array[int]", count: int, ratio_q10: int) -> "tuple[int, ...]":
    """What is in red besides `ratio_q10` times IR: size, part along IR, skew and roughness.

    Last comes the size that is left when each stretch may have an R of its own.
    """
    _sum_leftover(red, count, ir, max(0, min(ratio_q10, 2048)), _SUMS)
    squares, cubes, bends, cross, ir_squares, unexplained, _, _ = _SUMS
    ir_size = root(ir_squares) >> 1
    return (
        share(root(squares), ir_size),
        share(cross, ir_squares >> 1),
        abs(_skew(cubes, squares, count // 3)),
        share(bends, squares),
        share(root(unexplained), ir_size),
    )


@micropython.viper
def repetition(slopes: ptr16, k: int, lag: int) -> int:
    """How like itself the derivative of `k` slopes is `lag` slopes later, in Q10."""
    zero = int(SLOPE_ZERO)
    cross = squares = 0
    k -= 1
    while k >= lag:
        x = slopes[k] - zero
        y = slopes[k - lag] - zero
        cross += x * y
        squares += x * x + y * y
        k -= 4
    return int(share(cross, squares >> 1))

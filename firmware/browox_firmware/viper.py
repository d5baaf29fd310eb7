"""The names that viper code needs, on MicroPython and on CPython alike.

MicroPython's compiler recognises `micropython.viper`, `const` and the pointer casts by name, so
what is imported from here matters only to CPython, which runs the same functions as plain Python.
For long recordings the host has numba compile them (`browox.analysis.acceleration`). That suits
any top-level one that uses only integers, pointers, globals in capitals and other viper functions.

A 64-bit MicroPython loads `ptr32` without its sign. Read a word that may be negative as
`words[i] << sign >> sign`, with `sign = int(SIGN_SHIFT)`. Back `ptr32` with `array("i")`, `ptr16`
with `array("H")` and `ptr8` with a `bytearray`, so that CPython sees the same elements.
Viper refuses `-> None`, so a function that returns nothing says `-> object`.
"""

import sys

TYPE_CHECKING = False

__all__ = ["SIGN_SHIFT", "const", "micropython", "ptr8", "ptr16", "ptr32"]

_ON_MICROPYTHON = sys.implementation.name == "micropython"
SIGN_SHIFT = 32 if _ON_MICROPYTHON and sys.maxsize >> 31 else 0


def _same(value: "Any") -> "Any":
    return value


if TYPE_CHECKING:
    from typing import Any

    micropython: Any
    ptr8 = Any
    ptr16 = Any
    ptr32 = Any

    def const(value: int) -> int: ...

else:
    const = ptr8 = ptr16 = ptr32 = _same
    if _ON_MICROPYTHON:
        import micropython
    else:

        class micropython:
            viper = native = staticmethod(_same)

"""Reads the viper functions out of an `.mpy` file, after MicroPython's py/persistentcode.c."""

import io
from dataclasses import dataclass

FUNCTION_TABLE = NotImplemented  # in the place of a constant
_SINGLETONS = (FUNCTION_TABLE, None, False, True, ...)
_STR, _BYTES, _INT, _FLOAT, _COMPLEX, _TUPLE = range(5, 11)
_BYTECODE, _NATIVE, _VIPER = range(3)


@dataclass
class Mpy:
    names: list  # a number stands for a name that every MicroPython has
    constants: list
    functions: list  # the machine code of each viper function, in the order of the source


def read_mpy(data):
    file = io.BytesIO(data[4:])
    name_count, constant_count = _number(file), _number(file)
    names = [_name(file) for _ in range(name_count)]
    constants = [_constant(file) for _ in range(constant_count)]
    functions = list(_viper_code(file))
    assert not file.read()
    return Mpy(names, constants, functions)


def _number(file):
    number = 0
    while True:
        (byte,) = file.read(1)
        number = number << 7 | byte & 127
        if byte < 128:
            return number


def _name(file):
    size = _number(file)
    return size >> 1 if size & 1 else file.read(size // 2 + 1)[:-1].decode()


def _constant(file):
    (kind,) = file.read(1)
    if kind < len(_SINGLETONS):
        return _SINGLETONS[kind]
    size = _number(file)
    if kind == _TUPLE:
        return tuple(_constant(file) for _ in range(size))
    data = file.read(size + (kind in (_STR, _BYTES)))[:size]
    return {_STR: bytes.decode, _BYTES: bytes, _INT: int, _FLOAT: float}[kind](data)


def _viper_code(file):
    head = _number(file)
    code = file.read(head >> 3)
    if head & 3 != _BYTECODE:
        _number(file)  # its flags, or where its prelude is
    if head & 3 == _VIPER:
        yield code
    for _ in range(_number(file) if head & 4 else 0):
        yield from _viper_code(file)

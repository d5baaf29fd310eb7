"""What viper's machine code calls in MicroPython (py/nativeglue.h), done with CPython's objects.

A word is a small integer if its lowest bit is set, a name if its lowest three are 010, and else the
address of an object, which here is a place in a list. A pointer is to a copy of its buffer in the
guest. The two are made alike whenever Python code may run.
"""

import builtins
import ctypes
import operator
import struct
from dataclasses import dataclass, field

from tests.machine_code.guest import SHARED, SIZE, Crash, Guest
from tests.machine_code.mpy import FUNCTION_TABLE

CODE, DATA = SHARED + 4096, SHARED + SIZE // 2  # apart, or qemu would translate again and again
OBJECTS = 0x6000_0000
SENTINEL = 4
_OBJECT, _BOOL, _INT, _UINT = range(4)  # viper's types; those above are pointers
_UNARY = ["pos", "neg", "invert", "not_"]
_ARITHMETIC = "or_ xor and_ lshift rshift add sub mul matmul floordiv truediv mod pow"
_BINARY = [
    *(getattr(operator, name) for name in ("lt", "gt", "eq", "le", "ge", "ne")),
    *(lambda item, whole: item in whole, operator.is_, isinstance),
    *(getattr(operator, "i" + name.rstrip("_")) for name in _ARITHMETIC.split()),
    *(getattr(operator, name) for name in _ARITHMETIC.split()),
]


def _signed(word):
    return word - (word >> 31 << 32)


@dataclass
class _Frame:
    scope: dict
    free: int
    copies: dict = field(default_factory=dict)  # by the buffer's id: its bytes and their address
    iterators: dict = field(default_factory=dict)


class Runtime:
    def __init__(self, processor):
        self._call_bit = processor.call_bit
        self._guest = Guest(processor, self._serve)
        self.close = self._guest.close
        self._objects = [None, False, True]
        self._names = []
        self._frames = []
        self._code_end = CODE
        singletons = map(self._word, (None, False, True))
        self._table = self._place_words(*singletons, *self._guest.services[3:])
        self._services = self._make_services()

    def load(self, mpy):
        """For each viper function of a module, what `call` needs."""
        first = len(self._names)
        self._names += mpy.names
        names = self._place(struct.pack(f"<{len(mpy.names)}H", *range(first, len(self._names))))
        constants = (self._table if c is FUNCTION_TABLE else self._word(c) for c in mpy.constants)
        module = self._place_words(0, OBJECTS, names, self._place_words(*constants))
        function = self._place_words(0, module)
        return [(self._place(code) + self._call_bit, function) for code in mpy.functions]

    def call(self, loaded, scope, arguments):
        """`scope` is the function's globals."""
        kept = len(self._objects)
        at = self._frames[-1].free if self._frames else DATA
        self._frames.append(_Frame(scope, at + 4 * len(arguments)))
        self._put(at, *arguments)
        result = self._object(self._guest.call(*loaded, len(arguments), 0, at))
        self._copy_out()
        self._frames.pop()
        del self._objects[kept:]
        return result

    def _make_services(self):
        """By their place in `mp_fun_table`."""
        thing, name, python = self._object, self._name, self._python

        def load_global(word, *_):
            scope = self._frames[-1].scope
            return self._word((scope if name(word) in scope else vars(builtins))[name(word)])

        def subscript(base, index, value, _):
            if value == SENTINEL:
                return python(operator.getitem, thing(base), thing(index))
            return python(operator.setitem, thing(base), thing(index), thing(value))

        def call_method(count, keywords, at, _):
            assert not keywords
            method, _, *arguments = self._get(at, count + 2)
            return python(method, *arguments)

        def get_iterator(word, at, *_):
            self._frames[-1].iterators[at] = iterator = map(self._word, thing(word))
            return not at and self._word(iterator)

        def throw(word, *_):
            raise thing(word)

        return {
            3: self._to_native,
            4: self._from_native,
            5: lambda *_: OBJECTS,  # swap_globals
            7: load_global,
            9: lambda base, word, *_: self._word(getattr(thing(base), name(word))),
            10: lambda base, word, at, _: self._put(at, getattr(thing(base), name(word)), None),
            13: lambda word, value, *_: self._frames[-1].scope.update({name(word): thing(value)}),
            14: lambda base, word, value, _: setattr(thing(base), name(word), thing(value)),
            15: subscript,
            16: lambda word, *_: bool(thing(word)),
            17: lambda op, word, *_: python(getattr(operator, _UNARY[op]), thing(word)),
            18: lambda op, left, right, _: python(_BINARY[op], thing(left), thing(right)),
            19: lambda count, at, *_: self._word(tuple(self._get(at, count))),
            20: lambda count, at, *_: self._word(self._get(at, count)),
            27: lambda word, count, at, _: python(thing(word), *self._get(at, count)),
            28: call_method,
            30: get_iterator,
            31: lambda at, *_: next(self._frames[-1].iterators[at], 0),
            32: lambda *_: 0,  # nlr_push: an exception ends the whole run here
            33: lambda *_: 0,
            34: throw,
            39: lambda word, _, at, __: self._put(at, *reversed(thing(word))),
            46: lambda left, right, *_: _signed(left) // _signed(right),
            47: lambda left, right, *_: _signed(left) % _signed(right),
            49: lambda *_: 0,  # setjmp
        }

    def _serve(self, number, *arguments):
        if number not in self._services:
            raise Crash(f"entry {number} of mp_fun_table is called, and not modelled")
        return self._services[number](*arguments)

    def _to_native(self, word, kind, *_):
        value, kind = self._object(word), kind & 15
        if kind == _OBJECT:
            return word
        if kind == _BOOL:
            return bool(value)
        return operator.index(value) if kind in (_INT, _UINT) else self._pointer(value)

    def _from_native(self, word, kind, *_):
        kind &= 15
        if kind == _OBJECT:
            return word
        return self._word(bool(word) if kind == _BOOL else _signed(word) if kind == _INT else word)

    def _pointer(self, buffer):
        frame = self._frames[-1]
        if isinstance(buffer, int):  # a pointer that the caller has passed on
            frame.copies |= self._frames[-2].copies
            return buffer
        whole = memoryview(buffer).obj
        if id(whole) not in frame.copies:
            view, address = memoryview(whole).cast("B"), frame.free
            frame.copies[id(whole)] = view, address
            frame.free += len(view) + -len(view) % 4
            self._guest.write(address, view)
        offset = 0 if buffer is whole else _address(buffer) - _address(whole)
        return frame.copies[id(whole)][1] + offset

    def _python(self, function, *arguments):
        self._copy_out()
        result = function(*arguments)
        for view, address in self._frames[-1].copies.values():
            self._guest.write(address, view)
        return self._word(result)

    def _copy_out(self):
        for view, address in self._frames[-1].copies.values():
            if not view.readonly:
                view[:] = self._guest.read(address, len(view))

    def _word(self, value):
        if type(value) is int and -(1 << 30) <= value < 1 << 30:
            return (value << 1 | 1) & 0xFFFF_FFFF
        if value is None or type(value) is bool:
            return OBJECTS + 8 * self._objects.index(value, 0, 3)
        self._objects.append(value)
        return OBJECTS + 8 * (len(self._objects) - 1)

    def _object(self, word):
        if word & 1:
            return _signed(word) >> 1
        if word & 7 == 2:
            return self._name(word >> 3)
        return self._objects[(word - OBJECTS) // 8]

    def _name(self, number):
        return self._names[number]

    def _get(self, address, count):
        words = struct.unpack(f"<{count}I", self._guest.read(address, 4 * count))
        return [self._object(word) for word in words]

    def _put(self, address, *values):
        self._guest.write(address, struct.pack(f"<{len(values)}I", *map(self._word, values)))

    def _place_words(self, *words):
        return self._place(struct.pack(f"<{len(words)}I", *words))

    def _place(self, data):
        address = self._code_end
        self._guest.write(address, data)
        self._code_end += len(data) + -len(data) % 4
        return address


def _address(buffer):
    return ctypes.addressof(ctypes.c_char.from_buffer(buffer))

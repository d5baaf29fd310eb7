"""Runs on both interpreters: a script whose viper calls are each printed with what they did.

Arguments: a processor or `unix`, the script, and the script's own. The working folder has the
modules, with `@traced(...)` before each viper function, and for a processor their `.mpy` files.
"""

import binascii
import builtins
import sys
from array import array

processor, script = sys.argv[1:3]
del sys.argv[1:3]
sys.path.insert(0, "")


def traced(name, module, number):
    def decorate(function):
        if processor != "unix":
            function = emulate(function, name, module, number)

        def call(*arguments):
            result = function(*arguments)
            buffers = [binascii.crc32(a) for a in arguments if isinstance(a, (array, bytearray))]
            print(name, int(result) if isinstance(result, (int, bool)) else None, buffers)
            return result

        return call

    return decorate


builtins.traced = traced
if processor != "unix":
    from tests.machine_code.emulation import start

    emulate = start(processor)
with open(script) as file:
    exec(file.read(), {"__name__": "__main__"})

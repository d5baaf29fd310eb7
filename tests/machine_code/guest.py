"""An emulated processor, by qemu-user, that calls and is called by Python.

Both sides map one file as memory. Its first words are a mailbox, and a byte on a pipe hands it
over. The guest posts four arguments and a number: that of a service which it wants, or DONE with a
result. The answer is four arguments and an address to call, or the service's result and 0.
"""

import mmap
import os
import signal
import struct
import subprocess
import tempfile
from pathlib import Path

from tests.machine_code.processors import executable

PROGRAM = 0x0040_0000
SHARED_SHIFT, SIZE_SHIFT = 29, 22
SHARED, SIZE = 1 << SHARED_SHIFT, 1 << SIZE_SHIFT
SERVICES = 50
DONE = 255
_READ_WRITE_RUN, _SHARED_AND_FIXED = 7, 0x11
_MAILBOX = struct.Struct("<5I")
_WHAT = 4  # its last word


class Crash(Exception):
    pass


class Guest:
    """`serve(number, *arguments)` gives the result of a service, and may `call` meanwhile."""

    def __init__(self, processor, serve):
        self._serve = serve
        with tempfile.TemporaryDirectory() as folder, open(Path(folder, "memory"), "w+b") as file:
            file.truncate(SIZE)
            self._memory = mmap.mmap(file.fileno(), SIZE)
            code, self.services, entry = _program(processor, file.fileno())
            program = Path(folder, "program")
            program.write_bytes(executable(processor, PROGRAM, code, entry))
            program.chmod(0o700)
            self._process = subprocess.Popen(
                [*processor.qemu, program],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pass_fds=[file.fileno()],
            )
            self._listen()

    def close(self):
        self._process.kill()
        self._process.communicate()

    def read(self, address, size):
        return self._memory[address - SHARED : address - SHARED + size]

    def write(self, address, data):
        self._memory[address - SHARED : address - SHARED + len(data)] = data

    def call(self, address, *arguments):
        *arguments, what = self._exchange(*arguments, address)
        while what != DONE:
            result = self._serve(what, *arguments) or 0
            *arguments, what = self._exchange(result & 0xFFFF_FFFF, 0, 0, 0, 0)
        return arguments[0]

    def _exchange(self, *words):
        _MAILBOX.pack_into(self._memory, 0, *words)
        os.write(self._process.stdin.fileno(), self._memory[:1])
        return self._listen()

    def _listen(self):
        if not os.read(self._process.stdout.fileno(), 1):
            raise Crash(signal.strsignal(abs(self._process.wait())))
        return _MAILBOX.unpack_from(self._memory)


def _program(cpu, descriptor):
    """Its code, the address of each service, and where it starts."""

    def system(number, *values):
        settings = (cpu.set(r, *value) for r, value in zip(cpu.system, values, strict=False))
        return b"".join(settings) + cpu.system_call(number)

    def each(move, registers):
        return b"".join(move(register, word) for word, register in enumerate(registers))

    shared, size = (1, SHARED_SHIFT), (1, SIZE_SHIFT)  # each a byte and its shift
    mailbox = cpu.set(cpu.base, *shared)
    answer = cpu.load(cpu.arguments[0], 0) + cpu.leave()
    code = cpu.store(cpu.spare, _WHAT)
    code += system(cpu.write, (1,), shared, (1,)) + system(cpu.read, (0,), shared, (1,))
    code += cpu.load(cpu.spare, _WHAT) + cpu.skip_unless_zero(cpu.spare, len(answer)) + answer
    code += each(cpu.load, cpu.outgoing) + cpu.call(cpu.spare)
    code += mailbox + cpu.store(cpu.outgoing[0], 0) + cpu.set(cpu.spare, DONE)
    code += cpu.jump(-len(code))
    modes = (_READ_WRITE_RUN,), (_SHARED_AND_FIXED,)
    # The stack is in the shared memory too, since services are given addresses on it.
    mapping = system(cpu.mmap, shared, size, *modes, (descriptor,), (0,))
    start = mapping + cpu.set_stack((SHARED + SIZE) >> SIZE_SHIFT, SIZE_SHIFT) + mailbox
    enter = cpu.enter() + mailbox + each(cpu.store, cpu.arguments)
    addresses = []
    for number in [*range(SERVICES), DONE]:
        code += bytes(-len(code) % 4)
        addresses.append(PROGRAM + len(code) + cpu.call_bit)
        code += (start if number == DONE else enter) + cpu.set(cpu.spare, number)
        code += cpu.jump(-len(code))
    return code, addresses[:-1], addresses[-1]

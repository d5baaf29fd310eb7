"""The few instructions of each board's processor that `guest` needs, from their manuals.

`arguments` are the registers in which a function finds its own, `outgoing` those in which it passes
them on, and `system` those of a Linux system call. A distance is from the instruction's start.
"""

import struct


def _little(size, *words):
    return b"".join((word % (1 << 8 * size)).to_bytes(size, "little") for word in words)


class Xtensa:
    """With register windows, as the ESP32-S3's LX7 has them."""

    qemu = ("qemu-xtensa",)
    elf_machine, elf_flags, call_bit = 94, 0, 0
    arguments, outgoing, system = (2, 3, 4, 5), (10, 11, 12, 13), (6, 3, 4, 5, 8, 9)
    base, spare = 7, 15
    read, write, mmap = 12, 13, 80

    def enter(self):
        return _little(3, 0x36 | 1 << 8 | 48 // 8 << 12)

    def leave(self):
        return _little(3, 0x90)

    def set(self, register, byte, shift=0):
        movi = _little(3, 0xA002 | register << 4 | byte << 16)
        slli = 0x10000 | register * 0x1100 | (-shift & 15) << 4 | (32 - shift) >> 4 << 20
        return movi + _little(3, slli) * bool(shift)

    def set_stack(self, byte, shift):
        return self.set(1, byte, shift)

    def load(self, register, word):
        return _little(3, 0x2002 | register << 4 | self.base << 8 | word << 16)

    def store(self, register, word):
        return _little(3, 0x6002 | register << 4 | self.base << 8 | word << 16)

    def system_call(self, number):
        return self.set(2, number) + _little(3, 0x5000)

    def call(self, register):
        return _little(3, 0xE0 | register << 8)

    def jump(self, distance):
        return _little(3, 0x06 | distance - 4 << 6)

    def skip_unless_zero(self, register, size):
        return _little(3, 0x56 | register << 8 | size - 1 << 12)


class Thumb:
    """On a Cortex-A, whose Thumb has all of a Cortex-M's: qemu-user 7 cannot start one of those."""

    qemu = ("qemu-arm", "-cpu", "cortex-a15")
    elf_machine, elf_flags, call_bit = 40, 0x0500_0000, 1
    arguments = outgoing = (0, 1, 2, 3)
    system = (0, 1, 2, 3, 4, 5)
    base, spare = 6, 4
    read, write, mmap = 3, 4, 192

    def enter(self):
        return _little(2, 0xB5F8)  # push {r3-r7, lr}

    def leave(self):
        return _little(2, 0xBDF8)

    def set(self, register, byte, shift=0):
        return _little(2, 0x2000 | register << 8 | byte, shift << 6 | register * 9)

    def set_stack(self, byte, shift):
        return self.set(0, byte, shift) + _little(2, 0x4685)

    def load(self, register, word):
        return _little(2, 0x6800 | word << 6 | self.base << 3 | register)

    def store(self, register, word):
        return _little(2, 0x6000 | word << 6 | self.base << 3 | register)

    def system_call(self, number):
        return self.set(7, number) + _little(2, 0xDF00)

    def call(self, register):
        return _little(2, 0x4780 | register << 3)

    def jump(self, distance):
        return _little(2, 0xE000 | (distance - 4 >> 1) & 0x7FF)

    def skip_unless_zero(self, register, size):
        return _little(2, 0x2800 | register << 8, 0xD100 | size - 2 >> 1)


class RiscV:
    qemu = ("qemu-riscv32",)
    elf_machine, elf_flags, call_bit = 243, 1, 0
    arguments = outgoing = (10, 11, 12, 13)
    system = (10, 11, 12, 13, 14, 15)
    base, spare = 6, 7
    read, write, mmap = 63, 64, 222

    def enter(self):
        return _little(4, 0xFF010113, 0x00112023)  # addi sp, sp, -16; sw ra, 0(sp)

    def leave(self):
        return _little(4, 0x00012083, 0x01010113, 0x00008067)

    def set(self, register, byte, shift=0):
        return _little(
            4, 0x13 | register << 7 | byte << 20, 0x1013 | register * 0x8080 | shift << 20
        )

    def set_stack(self, byte, shift):
        return self.set(2, byte, shift)

    def load(self, register, word):
        return _little(4, 0x2003 | register << 7 | self.base << 15 | word << 22)

    def store(self, register, word):
        return _little(4, 0x2023 | word << 9 | self.base << 15 | register << 20)

    def system_call(self, number):
        return self.set(17, number) + _little(4, 0x73)

    def call(self, register):
        return _little(4, 0xE7 | register << 15)

    def jump(self, distance):
        """Backward, by under 4 kB."""
        return _little(4, 0x800F_F06F | (distance & 0x7FE) << 20 | (distance & 0x800) << 9)

    def skip_unless_zero(self, register, size):
        """Under 28 bytes."""
        return _little(4, 0x1063 | register << 15 | size + 4 << 7)


PROCESSORS = {
    "xtensawin": Xtensa(),
    "armv7emsp": Thumb(),
    "armv6m": Thumb(),
    "rv32imc": RiscV(),
}


def executable(processor, address, code, entry):
    """A Linux program whose `code` lies at `address`, a multiple of 4096."""
    identity = b"\x7fELF\x01\x01\x01"
    fields = (2, processor.elf_machine, 1, entry, 52, 0, processor.elf_flags, 52, 32, 1, 0, 0, 0)
    segment = struct.pack("<8I", 1, 4096, address, address, len(code), len(code), 5, 4096)
    return (struct.pack("<16s2H5I6H", identity, *fields) + segment).ljust(4096, b"\0") + code

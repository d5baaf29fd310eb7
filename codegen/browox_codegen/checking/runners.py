"""Runs and compiles the files in a folder with the real tools."""

import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from browox_codegen.errors import ParityError
from browox_codegen.models import Integers
from browox_codegen.sources import VIPER

HEAP_BYTES = 120_000
TIMEOUT_S = 300
C_FLAGS = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
M0_FLAGS = ["-mcpu=cortex-m0plus", "-mthumb", "-Os", "-ffreestanding"]

PYTHON_MAIN = """\
from array import array
import {module}
row = array("i", [0] * {width})
with open("rows.bin", "rb") as rows:
    while rows.readinto(row):
        print({module}.score(row))
"""
C_MAIN = """\
#include <stdio.h>
#include "gate.h"
int main(void) {
    int32_t row[GATE_N_FEATURES];
    FILE *rows = fopen("rows.bin", "rb");
    while (rows && fread(row, sizeof row, 1, rows)) printf("%ld\\n", (long)gate_score(row));
    return 0;
}
"""


class UnavailableError(Exception):
    """A tool is missing or cannot work at all, which is no fault of the generated code."""


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).write_bytes(content)


def run(command: Sequence[str | Path], folder: Path, failure: str) -> str:
    """The command's output; if it fails, a ParityError that starts with `failure`."""
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=TIMEOUT_S,
        )
    except subprocess.TimeoutExpired as error:
        raise ParityError(f"{failure}: it had not finished after {TIMEOUT_S} s.") from error
    except OSError as error:
        raise UnavailableError(f"{command[0]} cannot be run ({error.strerror})") from error
    if done.returncode:
        said = "\n".join((done.stdout + done.stderr).strip().split("\n")[-8:])
        raise ParityError(f"{failure} (exit code {done.returncode}):\n{said}")
    return done.stdout


def on_cpython(source: str, rows: Integers) -> Integers:
    module: dict[str, Any] = {}
    try:
        exec(compile(source, "gate.py", "exec"), module)
        return np.array([module["score"](row) for row in rows.tolist()])
    except Exception as error:
        raise ParityError(f"gate.py fails on CPython: {error!r}") from error


def on_micropython(
    micropython: str | None, folder: Path, rows: Integers, module: str = "gate"
) -> Integers:
    """The module is compiled and run within a small heap, as on a board."""
    if micropython is None:
        raise UnavailableError("MicroPython is not installed")
    micropython = _find(micropython)
    if not _works([micropython, "-c", "import sys; sys.implementation._mpy"], folder):
        raise UnavailableError(f"{micropython} is not a working MicroPython")
    if not _works([micropython, "-c", f"{VIPER}def f(): pass"], folder):  # as on 64-bit ARM
        source = folder / "gate.py"
        source.write_bytes(source.read_bytes().replace(VIPER.encode(), b""))
    rows.astype(np.int32).tofile(folder / "rows.bin")
    (folder / "main.py").write_text(PYTHON_MAIN.format(module=module, width=rows.shape[1]))
    command = [micropython, "-X", f"heapsize={HEAP_BYTES}", "main.py"]
    failure = f"{module} fails on MicroPython with a heap of {HEAP_BYTES // 1000} kB"
    return np.array(run(command, folder, failure).split(), dtype=np.int64)


def on_gcc(folder: Path, rows: Integers) -> Integers:
    """An overflow stops the program. Python on a PC has 64 bits and would not notice one."""
    gcc = _find("gcc")
    (folder / "main.c").write_text(C_MAIN)
    if not _compiles_anything(gcc, folder):
        raise UnavailableError("gcc is installed but cannot compile a C program")
    rows.astype(np.int32).tofile(folder / "rows.bin")
    command = [gcc, *C_FLAGS, "-O0", "-ftrapv", "gate.c", "main.c", "-o", "check.exe"]
    run(command, folder, "gate.c does not compile with gcc")
    printed = run([folder / "check.exe"], folder, "gate.c overflows or crashes")
    return np.array(printed.split(), dtype=np.int64)


def cortex_m0_bytes(folder: Path) -> int:
    """The C's size on a Cortex-M0+, where it may call nothing: no heap, no floating point."""
    from elftools.elf.constants import SH_FLAGS
    from elftools.elf.elffile import ELFFile

    gcc = _find("arm-none-eabi-gcc")
    command = [gcc, *C_FLAGS, *M0_FLAGS, "-c", "gate.c", "-o", "m0.o"]
    run(command, folder, "gate.c does not compile for a Cortex-M0+")
    with (folder / "m0.o").open("rb") as stream:
        elf: Any = ELFFile(stream)
        symbols = elf.get_section_by_name(".symtab").iter_symbols()
        needed = [s.name for s in symbols if s.name and s["st_shndx"] == "SHN_UNDEF"]
        if needed:
            raise ParityError(f"gate.c is not self-contained: it calls {', '.join(needed)}.")
        return sum(s["sh_size"] for s in elf.iter_sections() if s["sh_flags"] & SH_FLAGS.SHF_ALLOC)


def mpy_bytes(folder: Path, arch: str = "armv6m") -> int:
    """The size of gate.py once it is compiled for a board."""
    try:
        import mpy_cross
    except ImportError as error:
        raise UnavailableError("mpy-cross is not installed") from error

    mpy_cross.fix_perms()
    command = [mpy_cross.mpy_cross, f"-march={arch}", "gate.py", "-o", "compiled.mpy"]
    run(command, folder, f"gate.py does not compile for {arch}")
    return (folder / "compiled.mpy").stat().st_size


def _find(program: str) -> str:
    path = shutil.which(program)
    if path is None:
        raise UnavailableError(f"{program} is not installed")
    return str(Path(path).absolute())


def _works(command: Sequence[str], folder: Path) -> bool:
    try:
        run(command, folder, "")
    except ParityError:
        return False
    return True


def _compiles_anything(gcc: str, folder: Path) -> bool:
    (folder / "empty.c").write_text("#include <stdio.h>\nint main(void) { return 0; }\n")
    return _works([gcc, "empty.c", "-o", "empty.exe"], folder)

"""Makes CPython run a module's viper functions as their machine code."""

import atexit
import builtins
import pickle
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.machine_code.guest import Crash
from tests.machine_code.processors import PROCESSORS
from tests.machine_code.runtime import Runtime

resource = pytest.importorskip("resource", reason="qemu-user does not run on Windows")

COMPILED = "compiled.pickle"


def start(processor):
    """Gives what replaces a function."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    runtime = Runtime(PROCESSORS[processor])
    atexit.register(runtime.close)
    compiled = pickle.loads(Path(COMPILED).read_bytes())
    loaded = {module: runtime.load(mpy) for module, mpy in compiled.items()}
    builtins.micropython = sys.modules["micropython"] = SimpleNamespace(viper=lambda same: same)
    builtins.const = builtins.ptr8 = builtins.ptr16 = builtins.ptr32 = lambda same: same

    def emulate(function, name, module, number):
        def call(*arguments):
            try:
                return runtime.call(loaded[module][number], function.__globals__, arguments)
            except Crash as crash:
                sys.exit(f"{name}: {crash}")

        return call

    return emulate

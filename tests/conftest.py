import importlib
import os
import shutil
import sys
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from browox import errors
from browox.interpreter import find_micropython
from tests.needs import DATA, EXTRAS, ON_WINE, library, missing

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")  # the tests themselves run in parallel

if ON_WINE:  # it lacks the functions that ports are listed with, and that `copy2` calls
    sys.modules["serial.tools.list_ports_windows"] = SimpleNamespace(comports=lambda *_: [])
    defaults = shutil.copytree.__defaults__
    shutil.copytree.__defaults__ = tuple(shutil.copy if d is shutil.copy2 else d for d in defaults)

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


def import_extra(module):
    return (library if module.partition(".")[0] in EXTRAS else importlib.import_module)(module)


errors.import_module = import_extra  # so a test that leads browox to an absent extra is skipped


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep the user's own calibration out of the tests, and the tests' out of the user's."""
    monkeypatch.setenv("BROWOX_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, with `sets` and `as-saved`."""
    if not DATA.is_dir():
        missing(f"the real recordings are not at {DATA} (set BROWOX_DATA)")
    return DATA


@pytest.fixture(scope="session")
def micropython():
    return find_micropython() or missing("MicroPython's unix port is not installed")

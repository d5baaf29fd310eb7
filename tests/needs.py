"""What a test may need from outside the repository."""

import ctypes
import importlib
import importlib.util
import os
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("BROWOX_DATA", ROOT.parent / "shared" / "data"))
ON_WINE = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")
EXTRAS = {
    *("catboost", "edfio", "elftools", "emlearn", "esptool", "lightgbm", "littlefs", "m2cgen"),
    *("matplotlib", "numba", "openpyxl", "pylsl", "pywt", "rp2040py", "skimage"),
    *("sklearn", "torch", "xgboost"),
}


def missing(reason):
    """Skip for a user; fail in CI, where everything is installed."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason, allow_module_level=True)


def program(name):
    return shutil.which(name) or missing(f"{name} is not installed")


def library(module):
    """Import what not every computer has. One that a test has hidden fails as usual."""
    name = module.partition(".")[0]
    if name not in sys.modules and not importlib.util.find_spec(name):
        missing(f"{name} is not installed")
    return importlib.import_module(module)


def _optional(variable, what):
    if not os.environ.get(variable):
        pytest.skip(f"set {variable} to {what}")
    return Path(os.environ[variable])


def board_image():
    return _optional("BROWOX_IMAGE", "the RPI_PICO .uf2 from micropython.org")


def micropython_checkout():
    return _optional("BROWOX_MICROPYTHON_DIR", "a checkout of MicroPython")

"""The error that users see, and late imports that name their extra."""

import sys
from importlib import import_module
from types import ModuleType

__all__ = ["BrowoxError", "require"]

# LightGBM's and XGBoost's wheels leave OpenMP to the system.
_OPENMP = {"libomp.dylib": "brew install libomp", "libgomp.so": "sudo apt install libgomp1"}


class BrowoxError(Exception):
    """Something that the user can mend. The message says what happened and what to try."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional library, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        # Only this Python's pip has browox already; another would seek the name in an index.
        python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
        raise BrowoxError(
            f"This needs {module.partition('.')[0]}, from the extra '{extra}': "
            f'run {python} -m pip install "browox[{extra}]", which keeps the installed browox '
            "and adds the extra's libraries."
        ) from error
    except (OSError, ValueError) as error:
        for file, command in _OPENMP.items():
            if file in str(error):
                raise BrowoxError(
                    f"{module} needs the OpenMP library, which is missing. Run: {command}"
                ) from error
        raise

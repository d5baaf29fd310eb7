"""The records of why the board last restarted, which `browox doctor` shows."""

import io
import os
import sys

from browox_firmware import VERSION

__all__ = [
    "FILE",
    "MODEL_FILE",
    "PLANNED_FILE",
    "PlannedRestart",
    "blame_model",
    "describe",
    "has_model",
    "last",
    "record",
]

FILE = "crash.txt"
PLANNED_FILE = "restart.txt"
MODEL_FILE = "gate.failed"  # while it is there, the installed model is not used
_MAX_CHARACTERS = 1500


class PlannedRestart(Exception):
    """The board must restart before it comes to harm. The argument says why."""


def describe(error: BaseException) -> str:
    """The traceback, or its end if it is long."""
    text = io.StringIO()
    print_exception = getattr(sys, "print_exception", None)
    if print_exception:
        print_exception(error, text)
    else:
        __import__("traceback").print_exception(error, file=text)
    return text.getvalue()[-_MAX_CHARACTERS:]


def record(what: str, path: str = FILE) -> None:
    """Keep `what`. A crash at every start must not wear the flash, so a repeat is not written."""
    text = "browox %s\n%s" % (VERSION, what)
    if text != last(path):
        try:
            with open(path, "wb") as file:
                file.write(text.encode())
        except OSError:
            pass  # a full file system must not prevent the restart


def last(path: str = FILE) -> str:
    try:
        with open(path, "rb") as file:
            return file.read(4 * _MAX_CHARACTERS + 100).decode()
    except (OSError, ValueError):
        return ""


def has_model() -> bool:
    files = os.listdir()
    return "gate.mpy" in files or "gate.py" in files


def blame_model(what: str) -> None:
    """Set an installed model aside, or it would restart the board again at the next pulse."""
    if has_model() and not last(MODEL_FILE):
        record(what.strip().split("\n")[-1], MODEL_FILE)

"""The host side of browox, an open forehead pulse oximeter. Not a medical device.

The names here are imported on first use, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from browox_firmware import VERSION as __version__

if TYPE_CHECKING:
    from browox.errors import BrowoxError
    from browox.formats.reader import read
    from browox.link.ble import scan
    from browox.link.blocking import stream_readings
    from browox.link.monitor import monitor
    from browox.recording.analysed import analyze_file
    from browox.signals.readings import Reading
    from browox.virtual.demo import demo

__all__ = [
    "BrowoxError",
    "Reading",
    "__version__",
    "analyze_file",
    "demo",
    "monitor",
    "read",
    "scan",
    "stream_readings",
]

_HOMES = {
    "BrowoxError": "errors",
    "Reading": "signals.readings",
    "analyze_file": "recording.analysed",
    "demo": "virtual.demo",
    "monitor": "link.monitor",
    "read": "formats.reader",
    "scan": "link.ble",
    "stream_readings": "link.blocking",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'browox' has no attribute {name!r}")
    return getattr(importlib.import_module(f"browox.{_HOMES[name]}"), name)

"""A file's way to its readings."""

from browox.formats.reader import read
from browox.signals.recording import Recording, Track

__all__ = ["Recording", "Track", "read"]

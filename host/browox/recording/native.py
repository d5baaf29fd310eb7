"""The documented home of the reader of our own recordings."""

from browox.formats.native import SUFFIX, Marker, NativeFile, is_native, read_native

__all__ = ["SUFFIX", "Marker", "NativeFile", "is_native", "read_native"]

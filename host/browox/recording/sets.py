"""The documented home of `load_set`."""

from browox.datasets.sets import load_set

__all__ = ["load_set"]

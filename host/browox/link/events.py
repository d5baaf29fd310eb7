"""The documented home of what a monitor yields."""

from browox.signals.events import *  # noqa: F403

"""The documented home of what a monitor yields."""

from browox.signals.events import *  # noqa: F403
from browox.signals.steps import Step  # noqa: F401

"""The oximeter that the settings ask for, with the model that `browox flash --model` installed."""

import gc
import sys
from array import array

from browox_firmware import crash
from browox_firmware.oximeter import Oximeter
from browox_firmware.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["oximeter"]

_MODULE = "gate"


def oximeter(settings: Settings, one_colour: bool = False) -> tuple[Oximeter, str]:
    """The oximeter and "", or one with the shipped model and a warning to show."""
    arguments = (len(settings.sensors), settings.profile, tuple(settings.curve))
    warning = ""
    gc.collect()  # or the buffers land between the imports' garbage, and split the heap
    failure = crash.has_model() and crash.last(crash.MODEL_FILE)
    if failure:
        warning = "The installed model failed, so the shipped one is in use: "
        warning += failure.split("\n")[-1]
    elif crash.has_model():
        try:
            return Oximeter(*arguments, model=_tried(settings.profile), one_colour=one_colour), ""
        except Exception as error:  # the user's code can raise anything, MemoryError included
            warning = "The installed model was refused, so the shipped one is in use: %r" % error
        sys.modules.pop(_MODULE, None)
        gc.collect()
    return Oximeter(*arguments, model=None, one_colour=one_colour), warning


def _tried(profile: str) -> "Any":
    """A model that fails here would otherwise restart the board at its first window."""
    model = __import__(_MODULE)
    if profile != model.PROFILE:
        raise ValueError("it is for the profile %s" % model.PROFILE)
    if not isinstance(model.MODEL_ID, str):
        raise ValueError("its MODEL_ID is no text")
    for value in (0, 32767, -32767):
        if not isinstance(model.score(array("i", [value] * len(model.FEATURES))), int):
            raise ValueError("its score is no integer")
    return model

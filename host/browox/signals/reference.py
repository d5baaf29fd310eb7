"""What a second oximeter shows."""

from dataclasses import dataclass
from typing import Self

__all__ = ["NO_VALUE", "Value"]


@dataclass(frozen=True, slots=True)
class Value:
    """What the reference shows. None where it shows nothing."""

    spo2: float | None
    pulse_bpm: float | None

    @classmethod
    def checked(cls, spo2: float | None, pulse_bpm: float | None) -> Self:
        """Drop the codes that oximeters send for no value: 0, 127, 255, 511 and NaN."""
        return cls(
            spo2 if spo2 is not None and 30 <= spo2 <= 100 else None,
            pulse_bpm if pulse_bpm is not None and 20 <= pulse_bpm < 255 else None,
        )


NO_VALUE = Value(None, None)

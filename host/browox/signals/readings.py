"""A reading as users see it, and each status in plain words."""

from dataclasses import dataclass
from typing import Self

from browox_firmware import reading as firmware

__all__ = ["COLUMNS", "REASONS", "Reading"]

COLUMNS = (
    "file",
    "t_s",
    "spo2",
    "pulse_bpm",
    "ratio",
    "perfusion_pct",
    "quality",
    "status",
    "sensor",
)

REASONS = {
    "ok": "Good signal.",
    "settling": "Settling: a reading needs 7 s of signal.",
    "no_contact": "No skin contact: put the probe on, or tighten the band.",
    "motion": "Movement or noise hides the pulse: keep still.",
    "low_perfusion": "The pulse is too weak: warm the skin, or move or loosen the probe.",
    "clipped": "The light sensor is saturated.",
    "ambient_light": "Room light is leaking in: cover the probe.",
    "gap": "Samples were lost: waiting for 7 s of unbroken signal.",
    "sensor_fault": "The sensor does not work: run browox doctor.",
    "no_pulse": "No pulse found in the signal.",
    "beyond_curve": "SpO2 MAY BE VERY LOW: the ratio is beyond the curve. "
    "If the wearer is well, check that red and IR are not swapped.",
    "disagrees": "The sensors disagree: one may be lifted or lie over a vein.",
    "swapped": "Red and IR look swapped on this sensor: see browox config.",
}


@dataclass(frozen=True, slots=True)
class Reading:
    """The result for the 7 s that end at `t_s`. A withheld value is None; `status` says why."""

    file: str
    t_s: int
    spo2: float | None
    pulse_bpm: float | None
    ratio: float | None
    perfusion_pct: float | None
    quality: float
    status: str
    sensor: int | None

    @classmethod
    def from_firmware(cls, file: str, reading: firmware.Reading) -> Self:
        """Turn the firmware's integers into units."""
        return cls(
            file,
            reading.t_s,
            _scaled(reading.spo2_x10, 10),
            _scaled(reading.pulse_x10, 10),
            _scaled(reading.ratio_x1000, 1000),
            _scaled(reading.perfusion_x1000, 1000),
            reading.quality_x100 / 100,
            firmware.STATUSES[reading.status],
            None if reading.sensor == firmware.NONE else reading.sensor,
        )

    @property
    def reason(self) -> str:
        """The status in plain words."""
        return REASONS[self.status]

    def row(self) -> dict[str, object]:
        """The reading by column name."""
        return {column: getattr(self, column) for column in COLUMNS}


def _scaled(value: int, per_unit: int) -> float | None:
    return None if value == firmware.NONE else value / per_unit

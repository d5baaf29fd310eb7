"""Runs a board's signal chain on light whose readings are known.

A board runs the chain as machine code for its own processor, which no other check of a real board
reaches. This uses only what every release has, so it checks an older firmware too.
"""

import base64
from array import array

import numpy as np

from browox.board.diagnosis import FAULT, OK, WARNING, Finding
from browox.board.session import BoardError, Session
from browox.errors import BrowoxError
from browox.synthetic import Phase, Wearer, record
from browox_firmware.oximeter import Oximeter
from browox_firmware.reading import NONE
from browox_firmware.signal.filters import RATE_HZ

__all__ = ["check_signal_chain"]

CHECK = "signal"
SECONDS = 16
WEARER = Wearer(spo2=93, pulse_bpm=66)
LEVELS = (60_000, 185_000)  # counts of red and IR; the logarithm treats dim light differently
SPO2_WITHIN, PULSE_WITHIN_BPM = 2, 5
FIELDS = ("spo2_x10", "pulse_x10", "status", "ratio_x1000", "perfusion_x1000", "quality_x100")

# Packing renames the class, so it is taken from an instance. A new one has the shipped model.
_PREPARE = """
import array,gc
from browox_firmware import installed,settings
_o=type(installed.oximeter(settings.Settings())[0])
gc.collect()
_o=_o(1,{profile!a})
def _second(t,light):
 _o.channels[0].feed(array.array('i',binascii.a2b_base64(light)),{rate})
 r=_o.judge(t)
 return [getattr(r,name) for name in {fields!a}]
"""

Row = list[int]


def check_signal_chain(session: Session, profile: str, same_firmware: bool) -> Finding:
    """This browox's firmware must give this computer's readings, and any other the true values."""
    seconds = _light()
    advice = "Do not trust its readings. Run browox flash, and if that does not help, report it."
    try:
        session.forget()
        session.run(_PREPARE.format(profile=profile, rate=RATE_HZ, fields=FIELDS))
        rows: list[Row] = [
            session.value(f"_second({t_s},{base64.b64encode(light)!r})")
            for t_s, light in enumerate(seconds, 1)
        ]
    except BrowoxError as error:
        how = error.last_line if isinstance(error, BoardError) else "the board stopped answering"
        return Finding(CHECK, FAULT, "wrong_signal", f"A known input failed: {how}", advice)
    for t_s, (row, ours) in enumerate(zip(rows, _readings(seconds, profile), strict=True), 1):
        if row != ours if same_firmware else _is_untrue(row):
            shown, right = (dict(zip(FIELDS, one, strict=True)) for one in (row, ours))
            text = f"Second {t_s} of a known input gives {shown}, and on this computer {right}"
            return Finding(CHECK, FAULT, "wrong_signal", text, advice)
    if same_firmware:
        return Finding(CHECK, OK, OK, "A known input gives the same readings as on this computer")
    if all(row[0] == NONE for row in rows):
        text = "This other firmware shows no SpO2 for a known input"
        return Finding(CHECK, WARNING, "signal_unchecked", text, "Run: browox flash")
    return Finding(CHECK, OK, OK, "A known input gives its true SpO2 and pulse")


def _light() -> list[bytes]:
    track = record(WEARER, [Phase(SECONDS)], seed=0).tracks[0]
    both = np.column_stack([np.asarray(track.red), track.ir])
    counts = np.rint(both / both.mean(axis=0) * LEVELS).astype("<i4")
    return [second.tobytes() for second in counts.reshape(SECONDS, -1)]


def _readings(seconds: list[bytes], profile: str) -> list[Row]:
    oximeter, rows = Oximeter(1, profile), []
    for t_s, light in enumerate(seconds, 1):
        oximeter.channels[0].feed(array("i", light), RATE_HZ)
        reading = oximeter.judge(t_s)
        rows.append([getattr(reading, name) for name in FIELDS])
    return rows


def _is_untrue(row: Row) -> bool:
    truths = ((WEARER.spo2, SPO2_WITHIN), (WEARER.pulse_bpm, PULSE_WITHIN_BPM))
    return any(
        shown_x10 != NONE and abs(shown_x10 / 10 - truth) > within
        for shown_x10, (truth, within) in zip(row, truths, strict=False)
    )

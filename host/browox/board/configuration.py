"""Reads and changes the settings that a board keeps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from browox.board.session import BoardError, Session, connect
from browox.errors import BrowoxError
from browox.link.ports import find_port
from browox.signals.curve_trust import UNCHECKED, Trust
from browox_firmware import settings as stored
from browox_firmware.boards import Board
from browox_firmware.settings import Settings

__all__ = ["Configuration", "configure", "read_settings", "write_curve"]

CURVE_SCALE = 1000  # the board keeps the coefficients as integers


@dataclass(frozen=True)
class Configuration:
    """The settings that are in force, and what the user should know about them."""

    board: Board
    settings: Settings
    warning: str = ""
    trust: Trust = UNCHECKED

    @property
    def curve(self) -> tuple[float, ...]:
        return tuple(value / CURVE_SCALE for value in self.settings.curve)

    def row(self) -> dict[str, object]:
        """As users give them: every pin, and the curve in %."""
        return {
            "board": self.board.name,
            **self.settings.values(),
            "pins": self.settings.pins_on(self.board),
            "curve": list(self.curve),
        }


def read_settings(session: Session) -> Configuration:
    """What the firmware would load. A damaged file gives the defaults and a warning."""
    board = session.identity.board()
    text = session.read(stored.FILE, stored.MAX_FILE_BYTES + 1)
    try:
        found = Configuration(board, Settings() if text is None else stored.parse(text, board))
    except ValueError as error:
        warning = f"The board's settings are damaged ({error}), so it uses the defaults."
        return Configuration(board, Settings(), warning)
    trust = (session.read(stored.TRUST_FILE, 64) or b"").decode(errors="replace")
    return replace(found, trust=Trust.from_text(trust, found.curve))


def configure(
    port: str | None = None,
    changes: Mapping[str, object] | None = None,
    reset: bool = False,
    trust: Trust = UNCHECKED,
) -> Configuration:
    """Apply all of `changes` or none, to the defaults if `reset`, and restart the board.

    `pins` changes only the roles that it names. `curve` is in %, and `trust` goes with it.
    """
    with connect(find_port(port)) as session:
        before = read_settings(session)
        if not changes and not reset:
            return before
        after = _changed(Settings() if reset else before.settings, changes or {}, before.board)
        _try_pins(session, after)
        if reset or "curve" in (changes or {}):  # first, so that a forced curve is never unmarked
            text = trust.text([value / CURVE_SCALE for value in after.curve])
            if text or before.trust != UNCHECKED:
                session.write(stored.TRUST_FILE, text.encode())
        draft = f"{stored.FILE}.new"
        session.write(draft, after.dumps().encode())
        warning = ""
        if before.warning:
            kept = session.free_name("settings.damaged{}.json")
            session.rename(stored.FILE, kept)
            warning = f"{before.warning} The damaged file is kept on the board as {kept}."
        session.rename(draft, stored.FILE)
        return replace(read_settings(session), warning=warning)


def write_curve(
    port: str | None, curve: Sequence[float], trust: Trust = UNCHECKED
) -> Configuration:
    """Store SpO2 = c0 + c1 R + c2 R^2, in %, on the board. Its other settings stay."""
    return configure(port, {"curve": curve}, trust=trust)


def _try_pins(session: Session, settings: Settings) -> None:
    """Naming a pin without a mode changes nothing, but fails if the build lacks it."""
    for role, pin in settings.pins.items():
        try:
            if pin is not None:
                session.run(f"import machine;machine.Pin({pin:d})")
        except BoardError as error:
            raise BrowoxError(
                f"Nothing was changed: this board's MicroPython has no GPIO {pin}. Choose another "
                f"for {role}; on an ESP32-S3 with octal PSRAM, the memory takes 33 to 37."
            ) from error


def _changed(settings: Settings, changes: Mapping[str, object], board: Board) -> Settings:
    values = dict(changes)
    pins, curve = values.get("pins"), values.get("curve")
    try:
        if isinstance(pins, Mapping):
            values["pins"] = {**settings.pins, **pins}
        if isinstance(curve, Sequence):
            values["curve"] = [round(value * CURVE_SCALE) for value in curve]
        return settings.changed(values, board)
    except (ValueError, OverflowError) as error:
        raise BrowoxError(f"Nothing was changed: {error}.") from error

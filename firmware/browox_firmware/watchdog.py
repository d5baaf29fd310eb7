"""A watchdog that restarts a hung board, and lets go of one that was stopped on purpose.

`board` is a name from `boards.BOARDS`.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["caused_restart", "expect_restart", "panicked", "release", "start"]

TIMEOUT_MS = 8000  # the RP2 takes at most 8388
_ESP32_RELEASED_MS = 24 * 3600 * 1000
_RP2_SCRATCH_4 = 0x1C
_RP2_ENABLED_MARK = 0x6AB73121  # left there by the SDK's watchdog_enable, cleared by a reboot
_ESP32_RUNNING_MARK = b"browox runs"


def _rp2_registers(board: str) -> int:
    """WATCHDOG_BASE, where CTRL is, in the RP2350's and the RP2040's datasheet."""
    return 0x400D8000 if board == "pico2-w" else 0x40058000


def start(machine: "Any") -> "Any":
    return machine.WDT(timeout=TIMEOUT_MS)


def release(machine: "Any", board: str) -> None:
    """MicroPython has no call to stop it, and it outlives mpremote's soft reset."""
    if board.startswith("pico"):
        machine.mem32[_rp2_registers(board)] = 0
        machine.mem32[_rp2_registers(board) + _RP2_SCRATCH_4] = 0  # a soft reset is then no hang
    else:
        machine.WDT(timeout=_ESP32_RELEASED_MS)
        expect_restart(machine, board, True)


def caused_restart(machine: "Any", board: str) -> bool:
    """Ask before `start`. On an RP2, `machine.reset` gives WDT_RESET too."""
    if machine.reset_cause() != machine.WDT_RESET:
        return False
    if board.startswith("pico"):
        return bool(machine.mem32[_rp2_registers(board) + _RP2_SCRATCH_4] == _RP2_ENABLED_MARK)
    return True


def expect_restart(machine: "Any", board: str, expected: bool) -> None:
    """An ESP32 gives one cause for a panic and for `machine.reset`. Its RTC's memory stays."""
    if not board.startswith("pico"):
        machine.RTC().memory(b"" if expected else _ESP32_RUNNING_MARK)


def panicked(machine: "Any", board: str) -> bool:
    """Ask before `expect_restart`. A Pico hangs instead, until the watchdog restarts it."""
    if board.startswith("pico") or machine.reset_cause() != machine.HARD_RESET:
        return False
    return bool(machine.RTC().memory() == _ESP32_RUNNING_MARK)

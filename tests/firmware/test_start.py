"""From power-up: warnings, the installed model, the battery, crashes and the watchdog."""

import os
import sys
from pathlib import Path

import pytest

from browox.virtual.chips.board import Reset
from browox_firmware import battery, crash, settings, start, watchdog
from browox_firmware.boards import BOARDS
from browox_firmware.quality.features import NAMES
from tests.firmware.rig import MANNERS, Rig

GATE = f'FEATURES = ("{NAMES[0]}",)\nPROFILE = "default"\nMODEL_ID = "mine"\nscore = lambda x: -9\n'


@pytest.fixture(autouse=True)
def flash(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("gate", None)


def _raise(error):
    raise error


def _power_up(rig):
    with rig.powered():
        start.main()


def test_damaged_settings_are_shown_and_the_device_works():
    rig = Rig()
    Path(settings.FILE).write_text("{")
    rig.run(9)
    assert "Damaged settings" in rig.link.kept.pop() and rig.statuses()[-1] == "ok"


def test_the_curve_is_used():
    plain = Rig(sensors=1).run(9).readings[-1]
    lowered = Rig(sensors=1, curve=[99_000, -17_000, 0]).run(9).readings[-1]
    assert plain.spo2_x10 - lowered.spo2_x10 == 50


def test_an_installed_model_judges():
    Path("gate.py").write_text(GATE)
    rig = Rig(sensors=1).run(9)
    assert rig.app.oximeter.model_id == "mine" and rig.statuses()[-1] == "unclear"
    assert not rig.link.told


@pytest.mark.parametrize(
    "spoiler",
    [
        "def (",
        "import gate_native",
        "raise MemoryError",
        "del score",
        "score = lambda x: 1 // x[0]",
        "score = lambda x: 0.5",
        "FEATURES = ('unheard_of',)",
        "FEATURES = ()",
        "PROFILE = 'paper'",
        "MODEL_ID = 7",
    ],
)
def test_a_bad_model_falls_back_with_a_warning(spoiler):
    Path("gate.py").write_text(GATE + spoiler)
    rig = Rig(sensors=1).run(9)
    assert "installed model was refused" in rig.link.kept.pop()
    assert rig.app.oximeter.model_id != "mine" and rig.statuses()[-1] == "ok"


@pytest.mark.parametrize("board", MANNERS)
@pytest.mark.parametrize("failure", ["1 // 0", "None", "__import__('machine').fault()"])
def test_a_model_that_fails_after_its_trial_costs_one_restart(board, failure):
    late = f"score = lambda x: 9 if x[0] in (0, 32767, -32767) else {failure}"
    Path("gate.py").write_text(GATE + late)
    rig = Rig(board, sensors=1)
    rig.at(35, lambda: _raise(KeyboardInterrupt()))
    with pytest.raises(Reset):
        _power_up(rig)
    sys.modules.pop("gate")
    _power_up(rig)
    assert rig.statuses()[-1] == "ok"
    assert any("so the shipped one is in use" in text for text in rig.link.kept)


def test_a_crash_elsewhere_is_not_held_against_the_model():
    Path("gate.py").write_text(GATE)
    rig = Rig(sensors=1)
    rig.at(9, lambda: _raise(KeyError()))
    with pytest.raises(Reset):
        _power_up(rig)
    assert Rig(sensors=1).run(1).app.oximeter.model_id == "mine"


def test_a_stored_pin_that_this_micropython_lacks_gives_the_usual_pins_and_keeps_the_rest():
    rig = Rig("esp32-s3", sensors=1, pins={"mux_reset": 35}, curve=[94_000, -17_000, 0])
    rig.machine.octal_psram = True
    rig.run(9)
    assert "GPIO 35" in rig.link.kept.pop()
    assert rig.statuses()[-1] == "ok" and rig.readings[-1].spo2_x10 < 900


@pytest.mark.parametrize("board", BOARDS)
def test_the_battery_is_reported_only_where_one_is_wired(board):
    rig = Rig(board, sensors=1, chain=False)
    rig.set_at(5, rig.machine, battery_mv=3690)
    (first, second) = rig.run(32).link.batteries
    assert first == pytest.approx((70, 3950), abs=3) and second == pytest.approx((12, 3690), abs=3)
    rig = Rig(board, sensors=1, chain=False)
    rig.machine.battery_mv = 0
    assert not rig.run(2).link.batteries


def test_the_charge_rises_with_the_voltage_from_0_to_100():
    levels = [battery.percent(millivolts) for millivolts in range(0, 5000, 5)]
    assert levels == sorted(levels) and (levels[0], levels[-1]) == (0, 100)


@pytest.mark.parametrize("board", BOARDS)
def test_a_crash_is_recorded_restarts_the_board_and_is_shown_afterwards(board):
    rig = Rig(board, chain=False)
    rig.at(2, lambda: _raise(KeyError("unforeseen")))
    with pytest.raises(Reset, match="the board restarted"):
        _power_up(rig)
    assert "KeyError: 'unforeseen'" in crash.last() and "app.py" in crash.last()
    assert all(chip.registers[0x09] == 0x80 for chip in rig.chips)

    rig.at(6, lambda: _raise(KeyboardInterrupt()))
    _power_up(rig)
    assert "KeyError" in crash.last() and "browox doctor" in rig.link.kept.pop()


def test_a_planned_restart_has_its_own_record_and_is_no_crash():
    rig = Rig(chain=False)
    rig.at(1, lambda: _raise(crash.PlannedRestart("Lost links")))
    with pytest.raises(Reset):
        _power_up(rig)
    assert "Lost links" in crash.last(crash.PLANNED_FILE) and not crash.last()


def test_a_crash_at_every_start_is_written_once():
    crash.record("the same")
    os.utime(crash.FILE, (1e9, 1e9))
    crash.record("the same")
    assert Path(crash.FILE).stat().st_mtime == 1e9


def test_a_crash_restarts_even_if_it_cannot_be_recorded():
    Path(crash.FILE).mkdir()
    rig = Rig(chain=False)
    rig.at(1, lambda: _raise(MemoryError()))
    with pytest.raises(Reset):
        _power_up(rig)


@pytest.mark.parametrize("board", BOARDS)
def test_a_hang_trips_the_watchdog_and_is_recorded(board):
    rig = Rig(board, chain=False)
    rig.stall_at(2, 60_000)
    with pytest.raises(Reset, match="watchdog"):
        _power_up(rig)
    rig.link.stall_ms = 0
    rig.at(64, lambda: _raise(KeyboardInterrupt()))
    _power_up(rig)
    assert "watchdog" in crash.last()


def test_a_panic_of_an_esp32_is_recorded():
    rig = Rig("esp32-s3", chain=False)
    rig.at(2, rig.machine.fault)
    rig.at(4, lambda: _raise(KeyboardInterrupt()))
    with pytest.raises(Reset):
        _power_up(rig)
    _power_up(rig)
    assert "panic" in crash.last()


@pytest.mark.parametrize("board", BOARDS)
def test_a_soft_reset_after_a_restart_and_a_stop_is_no_hang(board):
    rig = Rig(board, chain=False)
    with pytest.raises(Reset):
        rig.machine.reset()
    for stop_s in (1, 2):
        rig.at(stop_s, lambda: _raise(KeyboardInterrupt()))
        _power_up(rig)
    assert not crash.last()


@pytest.mark.parametrize("board", BOARDS)
def test_a_deliberate_stop_releases_the_watchdog_and_is_no_crash(board):
    rig = Rig(board, chain=False)
    rig.at(20, lambda: _raise(KeyboardInterrupt()))
    _power_up(rig)
    rig.clock.spend_us(3600 * 10**6)
    assert not crash.last() and all(chip.registers[0x09] == 0x80 for chip in rig.chips)
    with pytest.raises(Reset):
        rig.machine.reset()
    assert not watchdog.caused_restart(rig.machine, board)

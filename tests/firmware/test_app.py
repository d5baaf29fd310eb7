"""The firmware as a whole, on real MicroPython and for the boards' processors."""

import os
import subprocess
from pathlib import Path

import pytest

import browox.virtual
from benchmarks.soak.run import soak
from browox.board.compiling import compile_module
from browox.interpreter import FIRMWARE_PACKAGE, firmware_main
from browox.synthetic.scenarios import scenario
from browox.virtual.light import write_light
from browox_firmware.boards import BOARDS
from tests.board.bench_top import unix_architecture
from tests.firmware.rig import MANNERS, Rig

PATH = os.pathsep.join([str(FIRMWARE_PACKAGE.parent), *browox.virtual.__path__])


def _locked(micropython, folder, board, spoil):
    write_light(scenario("rest", 40), folder / "light")
    command = [micropython, Path(__file__).with_name("sample_path.py"), "light", board, spoil]
    return subprocess.run(
        command, cwd=folder, env={"MICROPYPATH": PATH}, capture_output=True, text=True
    )


@pytest.mark.parametrize("board", MANNERS)
def test_the_sample_path_allocates_nothing_through_gain_steps_and_overflow(
    micropython, tmp_path, board
):
    done = _locked(micropython, tmp_path, board, "")
    assert done.returncode == 0, done.stderr + done.stdout
    settings, dropped, status = map(int, done.stdout.split())
    assert settings >= 6 and dropped > 0 and status == 0


def test_the_lock_would_catch_one_allocation(micropython, tmp_path):
    done = _locked(micropython, tmp_path, "pico", "spoil")
    assert "MemoryError" in done.stderr + done.stdout


@pytest.mark.parametrize("architecture", sorted({board.arch for board in BOARDS.values()}))
def test_every_module_compiles(architecture):
    for source in [firmware_main(), *FIRMWARE_PACKAGE.rglob("*.py")]:
        assert compile_module(source, architecture).startswith(b"M\x06")


@pytest.mark.parametrize("board", MANNERS)
def test_ten_minutes_of_faults_in_a_small_heap(micropython, board):
    unix_architecture()
    result = soak(micropython, board, hours=1 / 6, faults_per_hour=200)
    assert result["failures"] == []
    assert result["seconds"] == 600 and result["ticks_wrapped"]
    assert sum(result["faults"].values()) > 10 and result["statuses"]["ok"] > 200


def test_a_pico_restarts_before_lost_links_have_used_up_its_heap(micropython):
    unix_architecture()
    result = soak(micropython, "pico-w", hours=0.4, faults_per_hour=0, lost_links=100)
    assert result["failures"] == [] and result["lost_links"] == 100
    assert 0 < result["planned_restarts"] < 10 and result["radio_packets"] > 1000


def test_clocks_of_98_100_and_102_hz_give_the_true_pulse_for_an_hour(micropython):
    unix_architecture()
    result = soak(micropython, "pico-w", hours=1, faults_per_hour=0)
    assert result["failures"] == [] and result["gaps"] == 0
    assert result["statuses"]["ok"] > 3580
    assert result["rates_hz"] == pytest.approx([98, 100, 102], abs=0.03)
    assert max(result["worst_pulse_error_bpm"]) <= 0.5


def test_after_a_stall_each_second_still_gets_its_reading(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rig = Rig()
    rig.stall_at(9.3, 5000)
    rig.run(16)
    assert [reading.t_s for reading in rig.readings] == list(range(1, 17))
    assert rig.statuses()[8:] == ["ok"] + ["gap"] * 7


def test_a_model_compiled_for_another_processor_is_refused_with_a_warning(micropython, tmp_path):
    source = tmp_path / "model.py"
    source.write_text("@micropython.viper\ndef score(x) -> int:\n    return 1\n")
    (tmp_path / "gate.mpy").write_bytes(compile_module(source, "xtensawin"))
    code = (
        "from browox_firmware import installed, settings\n"
        "print(installed.oximeter(settings.Settings())[1])"
    )
    printed = subprocess.check_output(
        [micropython, "-c", code], cwd=tmp_path, env={"MICROPYPATH": ":" + PATH}, text=True
    )
    assert "installed model was refused" in printed and "incompatible" in printed

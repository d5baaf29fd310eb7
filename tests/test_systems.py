"""What differs on Windows and macOS. `.ci/wine` runs these with Windows' own Python."""

import asyncio
import os
import re
import subprocess
import sys
import tempfile

import pytest

from browox.analysis import Options
from browox.board.compiling import compile_module
from browox.board.first_frame import await_first_frame
from browox.board.session import connect
from browox.cli import main
from browox.errors import BrowoxError
from browox.link import ports, usb
from browox.link.sketch import Sketch
from tests.needs import library


def test_mpy_cross_works_for_a_user_with_any_name(tmp_path, monkeypatch):
    home = tmp_path / "Łukasz 山田"
    home.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    (home / "gate.py").write_text("answer = 42\n")
    assert b"answer" in compile_module(home / "gate.py", "armv6m")
    (home / "gate.py").write_text("answer =\n")
    with pytest.raises(BrowoxError, match=r'"gate\.py", line 1'):
        compile_module(home / "gate.py", "armv6m")


def test_without_mpy_cross_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mpy_cross", None)
    (tmp_path / "gate.py").touch()
    with pytest.raises(BrowoxError, match=r"browox\[flash\]"):
        compile_module(tmp_path / "gate.py", "armv6m")


def test_without_bumble_the_demo_names_its_extra(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "bumble", None)
    assert main(["demo"]) == 1
    assert "browox[demo]" in capsys.readouterr().err


async def watch(name):
    sketch = Sketch(name, Options(), None, None)
    return [event async for event in usb.watch(name, sketch, 115_200, timeout_s=0.1)]


@pytest.mark.parametrize(
    "use", [lambda name: asyncio.run(watch(name)), lambda name: await_first_frame(name, None, 0.1)]
)
def test_rts_goes_down_before_dtr_so_that_an_esp32_runs_on(use, caplog, monkeypatch):
    monkeypatch.setattr("serial.tools.list_ports.comports", list)
    with pytest.raises(BrowoxError):
        use("loop://?logging=info")  # pyserial's own loopback, which logs its lines
    assert re.findall(r"_update_(\w+)_state\(False", caplog.text) == ["rts", "dtr"]


@pytest.mark.parametrize("name", [r"\\.\COM213", r"\\.\NO_SUCH_PAIR", "COM(213"])
def test_a_port_s_name_is_not_taken_for_a_pattern(name, monkeypatch):
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda *_: [])
    with pytest.raises(BrowoxError, match=re.escape(name)), connect(name):
        pass


def test_a_long_name_of_a_port_becomes_its_plain_one():
    names = [r"\\.\COM12", "com3", r"\\.\CNCA0", "/dev/ttyACM0"]
    assert list(map(ports.plain_name, names)) == ["COM12", "COM3", "//./CNCA0", "/dev/ttyACM0"]


def test_a_reader_that_leaves_early_is_no_error():
    command = [sys.executable, "-m", "browox", "demo", "--fast", "--format", "csv"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as demo:
        assert b"spo2" in demo.stdout.readline()
        demo.stdout.close()
        said = demo.stderr.read().decode()
    assert demo.returncode == 0, said
    assert "browox:" not in said and "Error" not in said


def test_a_mac_without_libomp_is_told_before_any_work(tmp_path, monkeypatch, capsys):
    library("sklearn")
    said = "dlopen(lib_lightgbm.dylib, 0x0006): Library not loaded: @rpath/libomp.dylib"
    (tmp_path / "lightgbm.py").write_text(f"raise OSError({said!r})")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "lightgbm", raising=False)
    monkeypatch.setattr("browox.training.examples.gather", lambda *_: pytest.fail("work began"))
    assert main(["train", "--model", "boosted", "--out", str(tmp_path / "gate.json")]) == 1
    assert "brew install libomp" in capsys.readouterr().err


def test_doctor_outlives_a_scan_that_the_system_kills(tmp_path, monkeypatch, capsys):
    (tmp_path / "bleak.py").write_text("import os, signal\nos.kill(os.getpid(), signal.SIGTERM)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr("serial.tools.list_ports.comports", list)
    monkeypatch.setattr("browox.board.doctor.boot_drives", list)
    assert main(["doctor"]) == 1
    shown = " ".join(capsys.readouterr().out.split())
    assert shown.index("No board found") < shown.index("allow your terminal to use Bluetooth")

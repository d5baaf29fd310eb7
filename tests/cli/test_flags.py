"""Flags that mean the same in every command that has them."""

import json
import shutil

import pytest

from browox.cli import main
from browox.interpreter import FIRMWARE_PACKAGE
from tests.formats.made_up import plain, saved


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, plain(seconds=20))
    (tmp_path / "gate").mkdir()
    shutil.copy(FIRMWARE_PACKAGE / "quality" / "paper_gate.py", "gate/gate.py")


@pytest.mark.parametrize("command", ["analyze log.csv", "demo --fast --replay log.csv"])
def test_a_model_brings_its_own_profile(command, capsys):
    def readings(flags):
        assert main(f"{command} --format json {flags}".split()) == 0
        return json.loads(capsys.readouterr().out)

    assert readings("--model gate") == readings("--profile paper") != readings("")


@pytest.mark.parametrize("command", ["analyze log.csv", "calibrate log.csv", "demo --fast"])
def test_a_model_is_refused_in_the_other_profile(command, capsys):
    assert main(f"{command} --model gate --profile default".split()) == 1
    assert "is a gate for the profile paper" in capsys.readouterr().err


def test_wildcards_are_expanded_where_the_shell_leaves_them(tmp_path, capsys):
    assert main(["convert", "l*.csv", "out.csv"]) == 0
    assert main(["convert", "l*.csv", "log.csv", "--force"]) == 1
    assert "is the recording itself" in capsys.readouterr().err
    assert main(["calibrate", "l*.csv"]) == 1
    assert "log.csv: it has no reference" in capsys.readouterr().err

import pytest

from browox.cli import main
from browox.recording.analysed import analyze_file
from tests.formats.made_up import saved, with_ratio


@pytest.mark.parametrize("command", ["analyze", "report"])
@pytest.mark.parametrize("deepest", [1.2, 2.3])
def test_a_short_low_is_named_on_stderr(command, deepest, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    path = saved(tmp_path, with_ratio([0, 50, 75, 90], [0.4, 0.4, deepest, deepest]))
    assert main([command, str(path)]) == 0
    err = capsys.readouterr().err
    readings = analyze_file(path, note=print)
    lowest = min(reading.spo2 for reading in readings if reading.spo2)
    beyond_s = sum(reading.status == "beyond_curve" for reading in readings)
    assert lowest < 85 and f"lowest {lowest} %" in err
    assert (f"For {beyond_s} s (beyond_curve), SpO2 MAY BE VERY LOW" in err) == (deepest > 2)

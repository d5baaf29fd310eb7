import os

import serial


def test_a_port_that_will_not_open_says_why(browox, tmp_path):
    (tmp_path / "file").touch()
    other_end, terminal = os.openpty()
    with serial.Serial(os.ttyname(terminal), exclusive=True) as busy:
        assert "is in use" in browox("config", "--port", busy.port)[2]
    os.close(other_end)
    os.close(terminal)
    assert "There is no port" in browox("config", "--port", tmp_path / "none")[2]
    assert "as a serial port" in browox("config", "--port", tmp_path / "file")[2]
    assert "as a serial port" in browox("config", "--port", "what://")[2]

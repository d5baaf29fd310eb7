import sys

import pytest
from serial.tools.list_ports_common import ListPortInfo

from browox.errors import BrowoxError
from browox.link.ports import NoPortError, choose_port, port_of, serial_number_of


def usb(device, vid=None, pid=None, serial_number=None):
    port = ListPortInfo(device, skip_link_detection=True)
    port.vid, port.pid, port.serial_number = vid, pid, serial_number
    return port


PICO, ESP32 = usb("COM5", 0x2E8A, 0x0005, "E661"), usb("COM6", 0x303A, 0x4001)
BRIDGE, PROBE, BUILT_IN = usb("COM7", 0x10C4, 0xEA60), usb("COM8", 0x2E8A, 0x000C), usb("COM1")


def test_a_board_is_chosen_before_an_adapter_and_a_probe_never():
    assert choose_port([BUILT_IN, BRIDGE, PROBE, PICO]) == "COM5"
    assert choose_port([BUILT_IN, BRIDGE, PROBE]) == "COM7"
    with pytest.raises(NoPortError):
        choose_port([BUILT_IN, PROBE])


def test_two_boards_lead_to_a_choice():
    with pytest.raises(BrowoxError, match=r"(?s)--port.*COM5.*COM6"):
        choose_port([ESP32, PICO])


def test_a_board_is_followed_to_its_new_port(monkeypatch):
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [ESP32, PICO])
    assert port_of(serial_number_of("COM5"), "COM4") == "COM5"
    assert port_of(None, "COM4") == port_of("gone", "COM4") == "COM4"


def test_a_port_of_windows_is_known_by_any_of_its_names(monkeypatch):
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [PICO])
    assert list(map(serial_number_of, ["com5", r"\\.\COM5", "COM50"])) == ["E661", "E661", None]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no /dev")
def test_a_port_in_dev_is_known_by_any_of_its_names(monkeypatch, tmp_path):
    (tmp_path / "by-id").symlink_to("/dev/ttyACM7")
    ports = [PICO, usb("/dev/cu.usbmodem1101", serial_number="mac")]
    ports.append(usb("/dev/ttyACM7", serial_number="linux"))
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    names = ["/dev/tty.usbmodem1101", str(tmp_path / "by-id")]
    assert list(map(serial_number_of, names)) == ["mac", "linux"]

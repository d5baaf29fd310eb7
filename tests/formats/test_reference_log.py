from datetime import datetime, timedelta

import numpy as np
import pytest

from browox import read
from browox.errors import BrowoxError
from browox.formats.reference_log import read_log

STARTED = datetime.fromisoformat("2026-03-01T23:59:57+01:00")
UNIX_S = int(STARTED.timestamp())
# Each has 97 % at 2 s after the start, and 88 % at 4 s.
LOGS = {
    "seconds": "time,spo2\n2,97\n4,88\n",
    "milliseconds": "Time (ms)\tPulse\tSpO2\n2000\t60\t97\n4000\t61\t88\n",
    "unix": f"timestamp,SpO2 (%)\n{UNIX_S + 2},97\n{UNIX_S + 4},88\n",
    "unix ms": f"timestamp,SaO2\n{UNIX_S + 2}000,97%\n{UNIX_S + 4}000,88%\n",
    "iso": "datetime,spo2\n2026-03-01 23:59:59,97\n2026-03-02 00:00:01,88\n",
    "utc": "time,spo2\n2026-03-01T22:59:59Z,97\n2026-03-01T23:00:01Z,88\n",
    "midnight": "SpO2 report\n\nDate;Time;SpO2\n1.3.26;23:59:59;97,0\n2.3.26;00:00:01;88,0\n",
    "ring": "Time,O2 Reminder,Oxygen Level\n"
    '"11:59:59PM Mar 01, 2026",0,97\n"12:00:01AM Mar 02, 2026",0,88\n',
    "Excel's days": f"Time|Sp O2\n{46083 - 1 / 86400:.9f}|97\n{46083 + 1 / 86400:.9f}|88\n",
    "split": "Year,Month,Day,Hour,Minute,Second,SpO2\n2026,3,1,23,59,59,97\n2026,3,2,0,0,1,88\n",
    "split time": "Date,Hour,Min,Sec,SpO2\n1.3.26,23,59,59,97\n2.3.26,0,0,1,88\n",
    "split, by a spreadsheet": "Hour;Minute;Second;SpO2\n23,0;59,0;59,0;97\n0,0;0,0;1,0;88\n",
    "summary on top": "Mean SpO2: 95\nSpO2: %,Pulse\n0,0\n0,0\n97,60\n97,60\n88,60\n",
    "named": "03/01/26 23:59:59 SPO2=097% BPM=072\n03/02/26 00:00:01 SPO2=088% BPM=---\n",
    "named time": "t=2, SpO2: 97, HR: 60\nt=4, SpO2: 88, HR: 60\n",
    "newest first": "time,spo2\n4,88\n2,97\n",
    "no clock": "SPO2, PULSE\n0, 0\n127, 255\n97, 60\n97, 60\n88, 60\n",
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", LOGS)
def test_logs_land_on_the_recordings_clock(tmp_path, name, encoding):
    (tmp_path / "log.csv").write_text(LOGS[name], encoding)
    shown = read_log(tmp_path / "log.csv", STARTED).at(np.array([1.5, 2.5, 3.5, 4.5, 20]))
    np.testing.assert_array_equal(shown, [np.nan, 97, 97, 88, np.nan])


def test_without_a_wall_clock_both_start_together(tmp_path):
    (tmp_path / "log.csv").write_text(LOGS["iso"])
    log = read_log(tmp_path / "log.csv", None)
    assert list(log.t_s) == [0, 2] and "start together" in log.note


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no SpO2 column"),
        (bytes(range(256)), "not text"),
        (b"time,spo2\n", "no value from 30 to 100"),
        (b"time,spo2\n1,0.97\n", "no value from 30 to 100"),
        (b"time,spo2\nnoon,97\n", "Cannot read the times"),
    ],
)
def test_an_unusable_log_says_why(tmp_path, content, cause):
    (tmp_path / "log.csv").write_bytes(content)
    with pytest.raises(BrowoxError, match=cause):
        read_log(tmp_path / "log.csv", STARTED)


@pytest.mark.parametrize(
    "stamp",
    [
        lambda moment: moment.replace(tzinfo=None).isoformat(timespec="milliseconds"),
        lambda moment: moment.isoformat(timespec="milliseconds"),
        lambda moment: moment.strftime("%d/%m/%Y %H:%M:%S.%f"),
        lambda moment: f"{moment.timestamp():.3f}",
    ],
)
def test_a_recordings_clock_column_is_its_wall_clock(tmp_path, stamp):
    started = datetime(2026, 3, 1, 23, 59, 57).astimezone()
    wave = 500 * np.sin(np.arange(250) / 3)
    rows = [
        f"{stamp(started + timedelta(seconds=i / 25))},{8e4 + w / 2:.0f},{1e5 + w:.0f}\n"
        for i, w in enumerate(wave)
    ]
    (tmp_path / "light.csv").write_text("time,red,ir\n" + "".join(rows))
    (tmp_path / "log.csv").write_text(LOGS["iso"])
    recording = read(tmp_path / "light.csv")
    log = read_log(tmp_path / "log.csv", recording.started or recording.time_of_day, 10)
    assert log.t_s == pytest.approx([2, 4], abs=0.01) and not log.fault


def test_a_log_that_misses_the_recording_says_by_how_much(tmp_path):
    (tmp_path / "log.csv").write_text(LOGS["iso"])
    log = read_log(tmp_path / "log.csv", STARTED - timedelta(hours=1), 60)
    assert "starts 1:00:02 after" in log.fault

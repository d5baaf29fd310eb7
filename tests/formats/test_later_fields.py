"""What version 1 stored must open once a reading has grown: here, in a copy of the source."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.needs import ROOT

HERE = Path(__file__).parent
GROWTH = {  # the file, what a new field goes after, and the field
    "firmware/browox_firmware/reading.py": ("self.t_s = 0\n", "        self.extra_x10 = 125\n"),
    "host/browox/signals/readings.py": (
        "every output then carries it.\n",
        '    extra: Annotated[float | None, Field("extra_x10", 10, "", "", "Extra")] = None\n',
    ),
}


@pytest.fixture(scope="module")
def grown(tmp_path_factory):
    """Runs Python code with a browox whose readings have one more field."""
    root = tmp_path_factory.mktemp("grown")
    folders = [root / name for name in ("host", "firmware", "codegen")]
    for folder in folders:
        shutil.copytree(ROOT / folder.name, folder)
    for name, (anchor, line) in GROWTH.items():
        source = (root / name).read_text(encoding="utf-8")
        assert source.count(anchor) == 1
        (root / name).write_text(source.replace(anchor, anchor + line), encoding="utf-8")
    for sample in HERE.glob("version-1.*"):
        shutil.copy(sample, root)
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders))}
    return lambda code: subprocess.check_output(
        [sys.executable, "-c", code], cwd=root, env=env, text=True
    ).split()


def test_a_recording_of_version_1_keeps_its_readings(grown):
    assert grown("""
from browox.recording.native import read_native
file = read_native("version-1.browox")
*earlier, last = file.stored_readings()
print(len(earlier), last.spo2, last.pulse_bpm, last.status, last.extra, *file.notes)
""") == ["11", "97.0", "73.6", "ok", "None"]


def test_our_own_spo2_is_no_reference_in_an_old_csv_or_a_new_one(grown):
    assert grown("""
import pandas
from browox import read
from browox.cli import main
for name in ("new.csv", "new.edf"):
    main(["convert", "version-1.csv.gz", name])
for name in ("version-1.csv.gz", "new.csv", "new.edf"):
    print(list(read(name).columns))
print(pandas.read_csv("new.csv").iloc[:, -1].max())
""") == ["[]", "[]", "[]", "12.5"]


def test_a_new_recording_stores_the_new_field(grown):
    assert grown("""
from browox.formats.native.codec import decode, encode
from browox.link.events import Judged
from browox_firmware.reading import Reading
print(decode(encode([Judged(None, Reading(1))]), "")[0].reading.extra)
""") == ["12.5"]

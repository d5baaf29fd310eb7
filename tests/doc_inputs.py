"""The files that the docs' examples take for granted, made small from synthetic wearers."""

import shutil
from functools import partial

import numpy as np

from browox.cli import main
from browox.synthetic.scenarios import scenario
from tests.formats import made_up as logs
from tests.methods import waves
from tests.needs import ROOT
from tests.training import made_up as people

LOG_HZ = 25
LOG_S = 40


def _write(path, header, *columns):
    path.write_text(logs.table(header, *columns), encoding="utf-8")


def _one_colour(path):
    red, ir = logs.counts(LOG_HZ, LOG_S)
    _write(path, "", red if path.stem == "red" else ir)


def _with_clock(path):
    path.write_text(logs.plain(seconds=20), encoding="utf-8")


def _logs(folder):
    folder.mkdir()
    _with_clock(folder / "monday.csv")


def _recording(path):
    assert main(["demo", "--fast", "--seconds", "30", "--record", str(path)]) == 0


def _with_reference(path):
    wearer = scenario("rest", 60)
    light = wearer.tracks[0]
    time_s = np.arange(len(light.ir)) / light.rate_hz
    columns = (time_s, light.red.round(), light.ir.round(), wearer.columns["ref_spo2"] - 2)
    _write(path, "time,red,ir,ref_spo2", *columns)


def _own_set(folder):
    people.write_set(folder)
    files = sorted(folder.rglob("*.csv"))
    names = [file.relative_to(folder).as_posix() for file in files]
    subjects = [f"{folder.name} {file.parent.name}" for file in files]
    _write(folder / "index.csv", "file,subject,rate_hz", names, subjects, [100] * len(files))


_labelled_set = partial(waves.write_set, subjects=4, clips=4, two_colours=True)

MAKERS = {
    "night.browox": _recording,
    "pair.browox": _with_reference,  # a file's kind is told from its contents
    "log.csv": lambda path: _write(path, "red,ir", *logs.counts(LOG_HZ, LOG_S)),
    "finger.csv": lambda path: _write(path, "SpO2", [logs.SPO2] * LOG_S),
    "red.log": _one_colour,
    "ir.log": _one_colour,
    "night.csv": _with_clock,
    "walk.csv": _with_clock,
    "logs": _logs,
    "my-recordings": _own_set,
    "other-recordings": _own_set,
    "SET": _labelled_set,
    "OTHER_SET": _labelled_set,
    "troika": _labelled_set,
    "model.json": partial(shutil.copy, ROOT / "host/browox/training/shipped/paper.json"),
}

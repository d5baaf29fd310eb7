"""numba gives the integers of the real MicroPython. A function that it refuses fails the test."""

import json
import subprocess
import sys
import uuid
from array import array

import numpy as np
import pytest

from browox.analysis import Options, acceleration, analyze, beats, engine, windows
from browox.interpreter import FIRMWARE_PACKAGE, find_micropython
from browox.synthetic.scenarios import scenario
from browox_codegen.checking import probes, runners
from tests.needs import library

pytestmark = pytest.mark.filterwarnings("error:numba cannot compile")

TRAPS = """
from array import array
from browox_firmware.signal import arithmetic
from browox_firmware.viper import SIGN_SHIFT, const, micropython, ptr8, ptr16, ptr32

_SCALE = const(-7)
_HALVES = array("H", [1, 65535, 300, 0])
_TOTALS = array("i", [0, 0])

@micropython.viper
def _add(value: int) -> object:
    totals = ptr32(_TOTALS)
    sign = int(SIGN_SHIFT)
    totals[0] = (totals[0] << sign >> sign) + value
    totals[1] += 1

@micropython.viper
def mix(small: ptr8, i: int) -> int:
    halves = ptr16(_HALVES)
    apart = halves[i] - halves[i + 1]
    _add(apart // _SCALE + apart % 5 + (small[i] - small[i + 1] >> 1))
    halves[i] = small[i] * 257
    return int(arithmetic.share(apart, int(arithmetic.ONE))) if apart < 0 else apart

def results():
    return [mix(b"\\x00\\xff\\x80\\x01", i % 3) for i in range(7)] + list(_TOTALS) + list(_HALVES)
"""


@pytest.fixture(autouse=True)
def numba():
    return library("numba")


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(acceleration, "cache_folder", lambda: tmp_path)
    return tmp_path


def load(source):
    names = {}
    exec(source, names)
    return names, acceleration.functions_of(source, names)


def was_compiled(function):
    module = sys.modules.get(function.translation().name)
    return bool(module and module.compiled.signatures)


def one_of_a_kind(body):
    """A function `f` that no cache and no other test has met."""
    return load(
        "from browox_firmware.viper import micropython\n"
        f"@micropython.viper\ndef f(x: int) -> int:\n    {uuid.uuid4().hex!r}\n    {body}"
    )


@pytest.mark.parametrize("profile", ["default", "paper"])
def test_the_whole_chain(profile, monkeypatch):
    """Without MicroPython the oracle is plain CPython, which other tests hold to it."""
    light, options = scenario("default", 150 if find_micropython() else 45), Options(profile)

    def results():
        found = windows(light, options)
        rows = list(analyze(light, options)), list(beats(light, options))
        return *rows, found.features.tolist(), found.score.tolist()

    monkeypatch.setattr(engine, "WORTH_COMPILING_BYTES", 0)
    with monkeypatch.context() as without_numba:
        without_numba.setattr(acceleration, "is_available", lambda: False)
        wanted = results()
    monkeypatch.setenv("BROWOX_MICROPYTHON", "none")
    assert results() == wanted
    assert {"settling", "ok", "motion"} <= {reading.status for reading in wanted[0]}
    ran = {f.function.__module__ for f in acceleration.firmware_functions() if was_compiled(f)}
    assert ran >= {"browox_firmware.signal.filters", f"browox_firmware.quality.{profile}_gate"}


@pytest.mark.parametrize("kind", ["linear-svm", "rbf-svm", "boosted"])
def test_an_exported_gate(kind, micropython, cache):
    from tests.codegen import zoo

    source = zoo.sources(zoo.model(kind)).python
    rows = np.vstack(probes.draw(zoo.model(kind)))[::5]
    (cache / "gate.py").write_text(source)
    names, functions = load(source)
    with acceleration.compiled(functions):
        scores = [names["score"](array("i", row)) for row in rows.tolist()]
        with pytest.raises(ValueError, match="expected 12 features"):
            names["score"](array("i", [0]))
    assert scores == runners.on_micropython(micropython, cache, rows).tolist()
    assert all(map(was_compiled, functions))


def test_the_user_s_own_gate_is_compiled_with_the_chain(tmp_path, monkeypatch):
    source = (FIRMWARE_PACKAGE / "quality/paper_gate.py").read_text()
    (tmp_path / "gate.py").write_text(source.replace("(total - 1)", "(total - 77777)"))
    light, options = scenario("rest", 12), Options("paper", model=tmp_path / "gate.py")
    wanted = windows(light, options).score.tolist()
    monkeypatch.setenv("BROWOX_MICROPYTHON", "none")
    monkeypatch.setattr(engine, "WORTH_COMPILING_BYTES", 0)
    assert windows(light, options).score.tolist() == wanted
    assert was_compiled(*load(options.model_source())[1])


def test_unsigned_loads_global_buffers_and_calls_across_modules(micropython, cache):
    (cache / "traps.py").write_text(f"import sys\nsys.path[0] = ''{TRAPS}print(results())")
    command = [micropython, cache / "traps.py"]
    printed = subprocess.check_output(command, cwd=FIRMWARE_PACKAGE.parent)
    names, functions = load(TRAPS)
    with acceleration.compiled(functions):
        assert names["results"]() == json.loads(printed)
    assert all(map(was_compiled, functions))


def test_a_changed_constant_is_compiled_anew_in_every_caller():
    sources = TRAPS, TRAPS.replace("totals[1] += 1", "totals[1] += 2"), TRAPS.replace("-7", "-8")
    assert len({load(source)[1][-1].translation().name for source in (TRAPS, *sources)}) == 3


def test_what_numba_refuses_runs_as_python(cache):
    names, functions = one_of_a_kind("return int(repr(x.to_bytes(2)).count('x'))")
    with acceleration.compiled(functions), pytest.warns(RuntimeWarning, match="runs slowly"):
        assert [names["f"](1), names["f"](2)] == [2, 2]


def test_the_cache_is_used_and_a_damaged_one_costs_only_speed(cache):
    names, (first,) = one_of_a_kind("return x + 1")
    plain = names["f"].__code__

    def as_in_a_new_process():
        sys.modules.pop(first.translation().name, None)
        with acceleration.compiled([acceleration.ViperFunction(names["f"], first.translation)]):
            assert names["f"](1) == 2
        assert names["f"].__code__ is plain
        return sum(sys.modules[first.translation().name].compiled.stats.cache_hits.values())

    assert [as_in_a_new_process(), as_in_a_new_process()] == [0, 1]
    for index in cache.rglob("*.nbi"):
        index.write_bytes(b"")
    with pytest.warns(RuntimeWarning, match="delete"):
        as_in_a_new_process()

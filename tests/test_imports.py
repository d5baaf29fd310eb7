"""Who may import whom, and what starting the command line loads."""

import argparse
import ast
import importlib
import re
import shutil
import subprocess
import sys
import sysconfig

import pytest

from browox.cli import COMMANDS
from tests.needs import EXTRAS, ON_WINE, ROOT

OURS = {"browox", "browox_codegen", "browox_firmware", "benchmarks", "hardware", "tests"}
ON_A_BOARD = {
    *("array", "binascii", "bluetooth", "collections", "gc", "io", "json", "machine"),
    *("micropython", "os", "select", "struct", "sys", "time"),
    "gate_native",  # what `export --native` builds
    "typing",  # for mypy only
}
SLOW_TO_IMPORT = {"aiohttp", "bleak", "bumble", "jinja2", "joblib", "numpy", "pandas", "scipy"}
NOT_ON_WINDOWS = {"fcntl", "grp", "pty", "pwd", "resource", "termios", "tty"}


def imports(folder):
    """Each file with the full name of each thing that it imports, inside functions too."""
    paths = sorted((ROOT / folder).rglob("*.py"))
    assert paths
    for path in paths:
        file = path.relative_to(ROOT).as_posix()
        package = list(path.relative_to(ROOT / folder).parts)
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = [*package[: -node.level], *filter(None, [node.module])]
                yield from ((file, ".".join([*module, alias.name])) for alias in node.names)


def top(name):
    return name.partition(".")[0]


def loaded_by(code, folder):
    """The top-level modules that a new interpreter holds after `code`."""
    script = f"import sys\n{code}\nprint('\\n', *sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr
    return set(map(top, done.stdout.decode(errors="replace").splitlines()[-1].split()))


def test_the_firmware_imports_only_itself_and_what_a_board_has():
    allowed = {"browox_firmware", *ON_A_BOARD}
    assert [found for found in imports("firmware") if top(found[1]) not in allowed] == []


def test_codegen_knows_nothing_of_the_host_or_the_firmware():
    others = OURS - {"browox_codegen"}
    assert [found for found in imports("codegen") if top(found[1]) in others] == []


def test_the_host_imports_nothing_that_the_wheel_leaves_out():
    outside = {"benchmarks", "hardware", "tests"}
    assert [found for found in imports("host") if top(found[1]) in outside] == []


@pytest.mark.parametrize("folder", ["host", "codegen", "hardware", "benchmarks", "tests"])
def test_nothing_imports_a_private_name_of_another_library(folder):
    foreign = [found for found in imports(folder) if top(found[1]) not in OURS]
    assert [found for found in foreign if re.search(r"(^|\.)_(?!_)", found[1])] == []


def lint_layers(folder):
    """import-linter's verdict on the `browox` in a folder."""
    if ON_WINE:
        pytest.skip("import-linter needs a library that Wine 8 lacks")
    program = shutil.which("lint-imports", path=sysconfig.get_path("scripts"))
    command = [program, "--no-cache", ROOT / "pyproject.toml"]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")


def test_a_package_of_the_host_imports_only_from_the_layers_before_its_own():
    done = lint_layers(ROOT / "host")
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_layers_hold_between_neighbours_inside_functions_and_for_new_packages(tmp_path):
    copy = shutil.copytree(ROOT / "host/browox", tmp_path / "browox")
    (copy / "link/late.py").write_text("def late():\n    import browox.datasets.sets\n")
    (copy / "stray.py").touch()
    done = lint_layers(tmp_path)
    assert done.returncode == 1
    assert "browox.link.late -> browox.datasets.sets" in done.stdout
    assert "browox.stray" in done.stdout


@pytest.mark.parametrize("folder", ["host", "codegen"])
def test_nothing_imports_a_module_that_windows_lacks(folder):
    assert [found for found in imports(folder) if top(found[1]) in NOT_ON_WINDOWS] == []


def test_the_package_and_every_help_load_no_large_library(tmp_path):
    code = f"""
import contextlib, browox, browox.cli
for words in [[], *([name] for name in {list(COMMANDS)})]:
    with contextlib.suppress(SystemExit):
        browox.cli.main([*words, "--help"])
"""
    loaded = loaded_by(code, tmp_path)
    assert "argparse" in loaded
    assert not loaded & (EXTRAS | SLOW_TO_IMPORT)


@pytest.mark.parametrize("interpreter", ["", "none"])
def test_demo_convert_and_analyze_need_no_extra(interpreter, tmp_path, monkeypatch):
    monkeypatch.setenv("BROWOX_MICROPYTHON", interpreter)
    code = """
from browox.cli import main
assert main("demo --fast --seconds 10 --web --web-port 0 --record a.browox".split()) == 0
assert main("convert a.browox a.csv".split()) == 0
assert main("analyze a.browox a.csv".split()) == 0
"""
    loaded = loaded_by(code, tmp_path)
    assert "numpy" in loaded
    assert not loaded & EXTRAS


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_has_help(command, monkeypatch):
    actions, initialise = [], argparse.Action.__init__

    def noting(action, *arguments, **options):
        actions.append(action)
        initialise(action, *arguments, **options)

    monkeypatch.setattr(argparse.Action, "__init__", noting)
    parser = argparse.ArgumentParser()
    importlib.import_module(f"browox.cli.{command}").add_arguments(parser)
    assert len(actions) > 1
    assert [action.dest for action in actions if action.help in (None, "", argparse.SUPPRESS)] == []
    assert parser.format_help().isascii()  # any console can show it

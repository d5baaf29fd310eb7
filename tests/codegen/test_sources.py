import subprocess
import sys

import pytest

from browox_codegen.checking import runners
from browox_codegen.sources import generate
from tests.codegen import zoo
from tests.needs import ON_WINE, ROOT, program

AWKWARD = "coding=rot13 \"'\n#error */ ??/ é{x}\\"


def test_names_stay_text_in_both_languages(tmp_path):
    names = [AWKWARD + str(n) for n in range(12)]
    sources = generate(zoo.model("linear-svm"), names, AWKWARD, {"NAME": AWKWARD}, [AWKWARD])
    module = {}
    exec(compile(sources.files["gate.py"], "gate.py", "exec"), module)
    assert (module["FEATURES"], module["NAME"]) == (tuple(names), AWKWARD)

    main = b'#include <stdio.h>\n#include "gate.h"\nint main(void) { fputs(GATE_NAME, stdout); }\n'
    runners.write_files(tmp_path, sources.files | {"main.c": main})
    subprocess.check_call([program("gcc"), *runners.C_FLAGS, "gate.c", "main.c"], cwd=tmp_path)
    assert subprocess.check_output(tmp_path / "a.out").decode() == AWKWARD


def test_a_row_of_the_wrong_length_is_refused():
    module = {}
    exec(zoo.sources(zoo.model("tree")).python, module)
    with pytest.raises(ValueError, match="12 features"):
        module["score"]([0] * 11)


@pytest.mark.skipif(ON_WINE, reason="ruff.exe needs a library that Wine 8 lacks")
@pytest.mark.parametrize("command", [["check"], ["format", "--check"]])
def test_a_generated_module_can_sit_in_a_linted_project(command, tmp_path):
    (tmp_path / "gate.py").write_text(zoo.sources(zoo.model("rbf-svm")).python)
    options = ["--no-cache", "--config", ROOT / "pyproject.toml", tmp_path]
    assert subprocess.call([sys.executable, "-m", "ruff", *command, *options]) == 0

"""Viper code may use a constant index only from 0 to 255.

For any other, `asm_xtensa_load_reg_reg_offset` in MicroPython's `py/asmxtensa.c` can load the
offset into the register that holds the pointer, and an ESP32-S3 then reads a wrong address.
"""

import ast
from importlib import import_module

import pytest

from tests.codegen import zoo
from tests.firmware.viper_functions import firmware_modules, viper_functions


def far_indices(source, names):
    """`names` are the module's globals. An index that needs a local is no constant."""
    found = []
    for function in viper_functions(source):
        nodes = list(ast.walk(function))
        local = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
        local |= {argument.arg for argument in function.args.args}
        for node in (node for node in nodes if isinstance(node, ast.Subscript)):
            if not local & {n.id for n in ast.walk(node.slice) if isinstance(n, ast.Name)}:
                index = eval(ast.unparse(node.slice), dict(names))
                if isinstance(index, int) and not 0 <= index <= 255:
                    found.append(f"{function.name}: {ast.unparse(node)}")
    return found


def test_the_firmware_has_no_far_constant_index():
    modules = {name: text for name, text in firmware_modules().items() if viper_functions(text)}
    assert "browox_firmware.signal.filters" in modules
    found = [far_indices(text, vars(import_module(name))) for name, text in modules.items()]
    assert [index for indices in found for index in indices] == []


@pytest.mark.parametrize("name", zoo.ESTIMATORS)
def test_an_exported_gate_has_no_far_constant_index(name):
    source, names = zoo.sources(zoo.model(name)).python, {}
    exec(source, names)
    assert viper_functions(source)
    assert far_indices(source, names) == []


@pytest.mark.parametrize(
    ("index", "far"), [("255", 0), ("256", 1), ("-1", 1), ("END + 1", 1), ("i + 256", 0)]
)
def test_the_check_knows_a_constant(index, far):
    source = f"@micropython.viper\ndef f(table: ptr32, i: int):\n    return table[{index}]"
    assert len(far_indices(source, {"END": 255})) == far

"""m2cgen's Python and C writers, taught to write integers.

As they come they write doubles, which MicroPython boxes and a Cortex-M0+ has to emulate.
"""

from enum import Enum
from textwrap import dedent
from typing import Any

from m2cgen import ast
from m2cgen.interpreters import CInterpreter, PythonInterpreter
from m2cgen.interpreters.interpreter import ToCodeInterpreter

SHIFT_PRECEDENCE = 1  # below a sum's, in both languages


class _Operator(Enum):
    SHIFT = ">>"


class Operand(ast.NumExpr):
    """Text that reads the same in Python and C, such as an element of a table."""

    def __init__(self, text: str) -> None:
        self.text = text


def shift_right(value: ast.Expr, bits: int) -> ast.Expr:
    shifted = ast.BinNumExpr(value, ast.NumVal(bits), _Operator.SHIFT)
    shifted.precedence = SHIFT_PRECEDENCE
    return shifted


class _Integers(ToCodeInterpreter):
    feature = "x[{}]"

    def interpret_num_val(self, expr: ast.NumVal, **_: Any) -> str:
        return str(int(expr.value))

    def interpret_feature_ref(self, expr: ast.FeatureRef, **_: Any) -> str:
        return self.feature.format(expr.index)

    def interpret_operand(self, expr: Operand, **_: Any) -> str:
        return expr.text

    def interpret_bin_num_expr(self, expr: Any, left_precedence: Any = None, **rest: Any) -> str:
        if left_precedence == SHIFT_PRECEDENCE and expr.op is ast.BinNumOpType.ADD:
            left_precedence = expr.precedence + 1  # gcc warns of a bare sum before a shift
        return super().interpret_bin_num_expr(expr, left_precedence, **rest)

    def statements(self, template: str, expr: ast.Expr) -> str:
        """The body of the function that m2cgen writes, with `template` for its `return`."""
        body, _, result = self.interpret(expr).partition("\n")[2].rpartition("    return ")
        return dedent(body) + template.format(result.rstrip(";}\n")) + "\n"


class _Python(_Integers, PythonInterpreter):
    pass


class _C(_Integers, CInterpreter):
    pass


def to_python(template: str, expr: ast.Expr, feature: str = _Integers.feature) -> str:
    """Statements that work out `expr`; the last is `template` with the result filled in."""
    writer = _Python()
    writer.feature = feature
    return writer.statements(template, expr)


def to_c(template: str, expr: ast.Expr) -> str:
    """The same in C."""
    return _C().statements(template, expr).replace("double ", "int32_t ")

"""Rewrites a viper function so that numba gives it the same integers as MicroPython does.

numba would freeze a global buffer, so those become further arguments. It would also work on a
`ptr16`'s elements without a sign, so every load is widened to viper's `int`.
"""

import ast
import hashlib
from array import array
from collections.abc import Callable
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any

__all__ = ["Translation", "translate", "viper_definitions"]

_CASTS = ("ptr8", "ptr16", "ptr32")
_BUFFERS = (array, bytes, bytearray, memoryview)


@dataclass(frozen=True)
class Translation:
    """A module whose `compiled` takes the function's arguments, and then `buffers`."""

    name: str  # changes with any code or constant that the function reaches
    source: str
    buffers: tuple[Any, ...]
    callees: "tuple[Translation, ...]"


def viper_definitions(source: str, names: dict[str, Any]) -> dict[FunctionType, ast.FunctionDef]:
    """The viper functions of a module that has been run, and whose globals are `names`."""
    return {
        names[node.name]: node
        for node in (ast.parse(source).body if "micropython.viper" in source else ())
        if isinstance(node, ast.FunctionDef)
        and list(map(ast.unparse, node.decorator_list)) == ["micropython.viper"]
        and isinstance(names.get(node.name), FunctionType)
    }


def translate(
    definition: ast.FunctionDef,
    names: dict[str, Any],
    callee: Callable[[FunctionType], Translation | None],
) -> Translation:
    """Uses up `definition`. A global that is not understood is left for numba to refuse."""
    rewriter = _Rewriter(definition, names, callee)
    body = [rewriter.visit(statement) for statement in definition.body]
    parameters = [argument.arg for argument in definition.args.args]
    parameters += [f"buffer__{i}" for i in range(len(rewriter.buffers))]
    function: Any = ast.parse(f"def compiled({', '.join(parameters)}): pass").body[0]
    function.body = body
    source = "\n".join(
        [
            f"# Generated from {definition.name} by browox. This folder is safe to delete.",
            "from numba import int64 as int__, njit",
            *(f"import {name}" for name in rewriter.callees),
            "@njit(cache=True, boundscheck=True)",
            ast.unparse(function),
        ]
    )
    name = f"viper_{definition.name}_{hashlib.sha256(source.encode()).hexdigest()[:16]}"
    return Translation(name, source, tuple(rewriter.buffers), tuple(rewriter.callees.values()))


class _Rewriter(ast.NodeTransformer):
    def __init__(
        self,
        definition: ast.FunctionDef,
        names: dict[str, Any],
        callee: Callable[[FunctionType], Translation | None],
    ) -> None:
        self.buffers: list[Any] = []
        self.callees: dict[str, Translation] = {}
        self._callee = callee
        local = {argument.arg for argument in definition.args.args} | {
            node.id
            for node in ast.walk(definition)
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
        }
        self._names = {name: value for name, value in names.items() if name not in local}

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.expr:
        value = self._constant(node)
        if isinstance(value, int):
            return _expression(repr(value))
        return self._buffer(value) if isinstance(value, _BUFFERS) else node

    visit_Attribute = visit_Name

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        return _widened(node) if isinstance(node.ctx, ast.Load) else node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        function = self._global(node.func)
        if getattr(node.func, "id", None) in _CASTS:
            target = self._constant(node.args[0])
            return self.visit(node.args[0]) if target is None else self._buffer(function(target))
        node.args = [self.visit(argument) for argument in node.args]
        if isinstance(function, FunctionType) and (callee := self._callee(function)):
            self.callees[callee.name] = callee
            node.func = _expression(f"{callee.name}.compiled")
            # numba would compile the callee again for each literal.
            node.args = [_widened(a) if isinstance(a, ast.Constant) else a for a in node.args]
            node.args += map(self._buffer, callee.buffers)
        return node

    def _global(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Attribute):
            module = self._global(node.value)
            return getattr(module, node.attr, None) if isinstance(module, ModuleType) else None
        return self._names.get(node.id) if isinstance(node, ast.Name) else None

    def _constant(self, node: ast.expr) -> Any:
        """Only a name in capitals is trusted never to be bound again."""
        name = getattr(node, "id", None) or getattr(node, "attr", "")
        return self._global(node) if name.isupper() else None

    def _buffer(self, buffer: Any) -> ast.expr:
        if not any(known is buffer for known in self.buffers):
            self.buffers.append(buffer)
        return _expression(f"buffer__{[known is buffer for known in self.buffers].index(True)}")


def _expression(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def _widened(node: ast.expr) -> ast.expr:
    return ast.Call(_expression("int__"), [node], [])

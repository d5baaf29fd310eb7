"""Fits the firmware's source into a board's heap, without changing what it does."""

import ast
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from browox.board.packing.joining import ROOT, always_needed, join
from browox.board.packing.releasing import release_after_build, unloaded
from browox.board.packing.shortening import (
    borrow_for_arguments,
    borrow_for_private_attributes,
    spare_names,
)
from browox.board.packing.slimming import slim

__all__ = ["ROOT", "Packed", "pack"]


@dataclass(frozen=True)
class Packed:
    """The sources to compile, by module, and the way back to the names that were written."""

    sources: dict[str, str]
    # The full name of each function of ROOT, by its `name` or `Class.name` there.
    functions: dict[str, str]


def pack(sources: Mapping[str, str], word_bits: int) -> Packed:
    """`sources` is by module name. `word_bits` is the width of viper's `int` on the target."""
    trees = {name: ast.parse(source) for name, source in sources.items()}
    members = [name for name in always_needed(trees) if name not in unloaded(trees[ROOT])]
    slim(trees, word_bits)
    for_attributes, spare = spare_names(trees), spare_names(trees)  # two separate namespaces
    attributes = borrow_for_private_attributes(trees, for_attributes)
    borrow_for_arguments(trees, spare)
    origins, preamble = join(trees, members, spare)
    release_after_build(trees, members)
    joined = ast.Module([s for name in members for s in trees.pop(name).body], [])
    functions = {}
    for node in joined.body:
        if isinstance(node, ast.FunctionDef):
            functions[node.name] = origins[node.name]
        elif isinstance(node, ast.ClassDef):
            for name in (m.name for m in node.body if isinstance(m, ast.FunctionDef)):
                written = f"{origins[node.name]}.{attributes.get(name, name)}"
                functions[f"{node.name}.{name}"] = written
    texts = {name: _unparse_on_same_lines(tree) for name, tree in trees.items()}
    return Packed(texts | {ROOT: f"{preamble}{ast.unparse(joined)}\n"}, functions)


def _unparse_on_same_lines(tree: ast.Module) -> str:
    lines = [line for line in ast.unparse(tree).split("\n") if line.strip()]
    written = ast.parse("\n".join(lines))
    places = dict(zip(_statement_lines(written), _statement_lines(tree), strict=True))
    result: list[str] = []
    for number, line in enumerate(lines, 1):
        result += [""] * (places.get(number, 0) - len(result) - 1) + [line]
    return "\n".join(result) + "\n"


def _statement_lines(tree: ast.AST) -> Iterator[int]:
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.stmt):
            yield min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
        yield from _statement_lines(node)

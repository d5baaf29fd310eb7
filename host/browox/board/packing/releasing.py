"""Gives the heap back the code and tables that only start-up uses, such as most constructors.

A function is such code if nothing mentions its name except direct calls, each at import or in
other such code. Names are matched without regard to their owner, which errs toward keeping.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from browox.board.packing.joining import ROOT
from browox.board.packing.slimming import ENTRY_POINTS

__all__ = ["release_after_build", "unloaded"]

BUILD = "build"  # of ROOT: it runs once, and then the main loop
UNLOADED = "_START_UP_ONLY"
SELF_TEST = "browox_firmware.selftest"  # imports the firmware afresh, and never builds
_IMPLICIT = "<the interpreter>"  # which calls special methods


@dataclass(frozen=True)
class _Function:
    module: str
    owner: ast.ClassDef | None
    node: ast.FunctionDef
    joined: bool  # then nothing reaches its module's globals as attributes


_Users = dict[str, set[_Function | None]]  # None stands for a use that may come at any time


def release_after_build(trees: Mapping[str, ast.Module], members: list[str]) -> None:
    """Make `build` end by dropping the start-up code of `members`, which are already joined."""
    trees = {name: tree for name, tree in trees.items() if name != SELF_TEST}
    functions = [f for name, tree in trees.items() for f in _functions(name, tree, members)]
    build = next((f for f in functions if (f.module, f.node.name) == (ROOT, BUILD)), None)
    if build is None:
        return
    callers, readers = _users(trees, functions)
    let_go = unloaded(trees[ROOT])
    certain = {build, *(f for f in functions if f.module in let_go and not f.owner)}
    early = {f for f in functions if f.node.name not in ENTRY_POINTS}
    while late := {
        function
        for function in early - certain
        if not all(callers[name] <= early for name in _names_that_reach(function, functions))
    }:
        early -= late
    gone = [f for f in functions if f in early and f.joined]
    targets = [f"{f.owner.name}.{f.node.name}" if f.owner else f.node.name for f in gone]
    assignments = (s for name in members for s in trees[name].body if isinstance(s, ast.Assign))
    data = [t.id for s in assignments for t in s.targets if isinstance(t, ast.Name)]
    targets += [name for name in data if readers[name] <= early]
    # MicroPython's `del` would leave a method in its class's table, and so alive.
    source = f"global {', '.join(t for t in targets if '.' not in t)}\n{' = '.join(targets)} = None"
    last = build.node.body[-1]
    if not isinstance(last, ast.Return) or not isinstance(last.value, ast.Name):
        raise ValueError(f"{ROOT}.{BUILD} must end by returning a name")
    declaration, dropping = ast.parse(source).body
    build.node.body = [declaration, *build.node.body[:-1], dropping, last]


def unloaded(root: ast.Module) -> set[str]:
    """The modules that `build` itself lets go."""
    lists = (s for s in root.body if isinstance(s, ast.Assign))
    names = [ast.literal_eval(s.value) for s in lists if ast.unparse(s.targets[0]) == UNLOADED]
    return {f"{ROOT.partition('.')[0]}.{name}" for listing in names for name in listing}


def _functions(module: str, tree: ast.Module, members: list[str]) -> Iterator[_Function]:
    for node in tree.body:
        owner = node if isinstance(node, ast.ClassDef) else None
        for member in owner.body if owner else [node]:
            if isinstance(member, ast.FunctionDef):
                yield _Function(module, owner, member, module in members)


def _users(trees: Mapping[str, ast.Module], functions: list[_Function]) -> tuple[_Users, _Users]:
    """Who calls each `name` and `.attribute`, and who reads each name."""
    callers: _Users = defaultdict(set)
    readers: _Users = defaultdict(set)
    by_node = {function.node: function for function in functions}

    def visit(node: ast.AST, parent: ast.AST, inside: list[_Function | None]) -> None:
        if isinstance(node, ast.FunctionDef | ast.Lambda | ast.GeneratorExp):
            inside = [by_node.get(node)]  # type: ignore[arg-type]
        called = isinstance(parent, ast.Call) and parent.func is node
        match node:
            case ast.Name(id=name, ctx=ast.Load()) if not isinstance(parent, ast.ClassDef):
                callers[name].update(inside if called else [None])
                readers[name].update(inside)
            case ast.Attribute(attr=name, ctx=ast.Load()):
                callers[f".{name}"].update(inside if called else [None])
            case ast.Constant(value=str(name)):  # as for getattr
                callers[f".{name}"].add(None)
        for field, value in ast.iter_fields(node):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST) and field not in ("annotation", "returns"):
                    visit(child, node, inside)

    for tree in trees.values():
        visit(tree, tree, [])
    callers[_IMPLICIT].add(None)
    return callers, readers


def _names_that_reach(function: _Function, functions: list[_Function]) -> list[str]:
    name, owner = function.node.name, function.owner
    if owner and name != "__init__":
        return [_IMPLICIT] if name.startswith("__") else [f".{name}"]
    family = {owner.name if owner else name}
    classes = {other.owner for other in functions if other.owner}
    while heirs := {c.name for c in classes if family & set(map(ast.unparse, c.bases))} - family:
        family |= heirs
    return [*family, *([] if function.joined else (f".{member}" for member in family))]

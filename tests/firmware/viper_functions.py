"""Finds the viper functions of the firmware and of exported gates."""

import ast

from browox.interpreter import FIRMWARE_PACKAGE


def firmware_modules():
    """Each module's source, by its name."""
    return {
        ".".join(path.relative_to(FIRMWARE_PACKAGE.parent).with_suffix("").parts): path.read_text()
        for path in sorted(FIRMWARE_PACKAGE.rglob("*.py"))
        if path.stem not in ("__init__", "main")
    }


def is_viper(node):
    return "micropython.viper" in map(ast.unparse, getattr(node, "decorator_list", []))


def viper_functions(source):
    return [node for node in ast.walk(ast.parse(source)) if is_viper(node)]

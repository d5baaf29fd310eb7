"""Trees as branches in C, and as a table of bytes with a loop that walks it in Python.

emlearn writes the C of trees and forests, and m2cgen that of boosted trees. The same branches in
Python would exhaust a board's heap while it compiled them. Features are integers, so a threshold
is rounded down without any loss; only the leaves are quantised.
"""

import re
from textwrap import indent
from types import SimpleNamespace

import numpy as np

from browox_codegen.cost import skip_bytes
from browox_codegen.errors import OverBudgetError
from browox_codegen.lowering.program import BIAS, Program, bytes_literal, fraction_bits
from browox_codegen.models import FEATURE_LIMIT, LEAF, Ensemble, Floats, Tree

MAX_DEPTH = 64  # C99 promises 127 nested blocks, and m2cgen and emlearn recurse
MOST_BITS = 24
LEAF_MARK = 128  # in a node's first byte, where a split has its feature
LEAF_LIMIT = 2**23 - 2  # three bytes less the mark, and one for rounding
HEADER_BYTES, TEST_BYTES, LEAF_BYTES = 2, 3, 3

LAYOUT = f"""\
# For each tree: where the next one starts (2 bytes), then its nodes in pre-order. Big-endian.
# A split: feature (1), bound plus {BIAS} (2), bytes to skip unless below the bound ({{skip}}).
# A leaf: its value above the tree's lowest, with the top bit set (3).
"""
SKIPS = {1: "trees[at + 3]", 2: "(trees[at + 3] << 8 | trees[at + 4])"}
PYTHON = f"""\
trees = ptr8(_TREES)
total = {{intercept}}
following = 0
while following < {{end}}:
    at = following + {HEADER_BYTES}
    following = trees[following] << 8 | trees[following + 1]
    first = trees[at]
    while first < {LEAF_MARK}:
        if x[first] >= (trees[at + 1] << 8 | trees[at + 2]):
            at += {{skip}}
        at += {{split}}
        first = trees[at]
    total += (first - {LEAF_MARK}) << 16 | trees[at + 1] << 8 | trees[at + 2]
"""


def lower(model: Ensemble) -> Program:
    depth = max(tree.depth for tree in model.trees)
    if depth > MAX_DEPTH:
        raise OverBudgetError(f"A tree is {depth} splits deep; limit its depth to {MAX_DEPTH}.")
    offset = model.intercept - model.threshold
    bits = min(
        fraction_bits(abs(offset) + sum(np.abs(_leaves(t)).max() for t in model.trees), MOST_BITS),
        fraction_bits(max(np.ptp(_leaves(t)) for t in model.trees), MOST_BITS, LEAF_LIMIT),
    )
    quantised = [_quantise(tree, bits) for tree in model.trees]
    # Taking off the most that rounding can add keeps a tied vote rejected.
    intercept = round(offset * 2**bits) - (len(quantised) + 1) // 2
    intercept += sum(int(_leaves(tree)[0]) for tree in quantised if not tree.splits)
    trees = [tree for tree in quantised if tree.splits]
    skip = skip_bytes(model)
    table = _table(trees, skip)
    lowest = sum(int(_leaves(tree).min()) for tree in trees)
    write = _m2cgen_body if model.kind == "boosted" else _emlearn_body
    functions = (
        f"static int32_t tree_{number}(const int32_t *x) {{\n"
        f"{indent(write(tree, model.n_features), '    ')}}}\n"
        for number, tree in enumerate(trees)
    )
    calls = "".join(f"total += tree_{number}(x);\n" for number in range(len(trees)))
    return Program(
        python=PYTHON.format(
            intercept=intercept + lowest, end=len(table), skip=SKIPS[skip], split=TEST_BYTES + skip
        ),
        c=f"int32_t total = {intercept};\n" + (calls or "(void)x;\n"),
        bits=bits,
        tolerance=(len(quantised) + 3) / 2**bits,
        python_tables=f"{LAYOUT.format(skip=skip)}_TREES = {bytes_literal(table)}\n",
        c_tables="\n".join(functions),
    )


def _leaves(tree: Tree) -> Floats:
    return tree.values[tree.features == LEAF]


def _quantise(tree: Tree, bits: int) -> Tree:
    thresholds = np.clip(np.floor(tree.values), -FEATURE_LIMIT - 1, FEATURE_LIMIT)
    leaves = np.rint(tree.values * 2**bits)
    return Tree(tree.features, np.where(tree.features == LEAF, leaves, thresholds))


def _table(trees: list[Tree], skip: int) -> bytes:
    table = bytearray()
    for tree in trees:
        sizes = np.where(tree.features == LEAF, LEAF_BYTES, TEST_BYTES + skip)
        starts = np.cumsum([len(table) + HEADER_BYTES, *sizes]).tolist()
        lowest = _leaves(tree).min()
        table += starts[-1].to_bytes(HEADER_BYTES)
        for node, (feature, value) in enumerate(zip(tree.features, tree.values, strict=True)):
            if feature == LEAF:
                table += (LEAF_MARK << 16 | int(value - lowest)).to_bytes(LEAF_BYTES)
            else:
                table += bytes([feature]) + int(value + 1 + BIAS).to_bytes(2)
                table += (starts[tree.right[node]] - starts[node + 1]).to_bytes(skip)
    return bytes(table)


def _m2cgen_body(tree: Tree, n_features: int) -> str:
    from m2cgen import ast
    from m2cgen.assemblers import utils

    from browox_codegen.lowering.expressions import to_c

    def branch(node: int) -> ast.Expr:
        value = ast.NumVal(tree.values[node])
        if tree.features[node] == LEAF:
            return value
        test = utils.lte(ast.FeatureRef(tree.features[node]), value)
        return ast.IfExpr(test, branch(node + 1), branch(tree.right[node]))

    return to_c("return {};", branch(0))


def _emlearn_body(tree: Tree, n_features: int) -> str:
    with np.errstate():  # importing emlearn makes numpy raise on every underflow, process-wide
        from emlearn.trees import flatten_forest, generate_c_inlined

    splits = tree.features != LEAF
    nodes = SimpleNamespace(  # the arrays that scikit-learn documents for a fitted `tree_`
        node_count=len(splits),
        children_left=np.where(splits, np.arange(len(splits)) + 1, LEAF),
        children_right=tree.right,
        feature=tree.features,
        threshold=tree.values + 1,  # emlearn tests `<` where scikit-learn tests `<=`
        value=tree.values.reshape(-1, 1, 1),
    )
    flat = flatten_forest([nodes], leaf="value")
    # As a classifier it returns a leaf as an integer. Its majority vote is left out, because
    # scikit-learn averages probabilities and would decide otherwise.
    code = generate_c_inlined(flat, "gate", n_features, n_classes=2, dtype="int32_t")
    lines, depth = [], 0
    for line in re.split(r"gate_tree_0\(.*\n", code)[1].split("\n"):
        line = line.strip().replace("features[", "x[")
        depth -= line.startswith("}")
        if depth < 0:
            break
        lines.append("    " * depth + line + "\n")
        depth += line.endswith("{")
    return "".join(lines)

"""A linear SVM as two integer dot products, written by m2cgen.

The scaling is folded into the weights. A 16-bit feature leaves 15 bits for all of them together,
too few when one feature spans ten counts and another ten thousand, so a second product carries
each weight's next bits.
"""

import numpy as np
from m2cgen import ast
from m2cgen.assemblers import utils

from browox_codegen.lowering.expressions import shift_right, to_c, to_python
from browox_codegen.lowering.program import BIAS, SUM_LIMIT, Program, fraction_bits
from browox_codegen.models import FEATURE_LIMIT, Floats, LinearSvm

FINE_BITS = 10  # 64 remainders of up to 2^9, times a feature, stay under 2^30
MOST_BITS = 28


def lower(model: LinearSvm) -> Program:
    weights = model.weights / model.scale
    intercept = model.intercept - model.threshold - float(np.sum(weights * model.mean))
    largest = float(np.abs(weights).sum()) * FEATURE_LIMIT + abs(intercept)
    bits = fraction_bits(largest, MOST_BITS, SUM_LIMIT)
    coarse = np.rint(weights * 2**bits)
    fine = np.rint((weights * 2**bits - coarse) * 2**FINE_BITS)
    total = utils.add(
        _dot(coarse, round(intercept * 2**bits)), shift_right(_dot(fine, 0), FINE_BITS)
    )
    return Program(
        python=to_python("total = {}", total, feature=f"(x[{{}}] - {BIAS})"),
        c=to_c("int32_t total = {};", total),
        bits=bits,
        tolerance=(model.n_features * FEATURE_LIMIT / 2 ** (FINE_BITS + 1) + 3) / 2**bits,
    )


def _dot(weights: Floats, intercept: int) -> ast.Expr:
    terms = (utils.mul(ast.FeatureRef(i), ast.NumVal(weight)) for i, weight in enumerate(weights))
    return utils.apply_op_to_expressions(ast.BinNumOpType.ADD, ast.NumVal(intercept), *terms)

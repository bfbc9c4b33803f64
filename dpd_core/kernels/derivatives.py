"""Exact derivatives of expressions, in reverse mode."""

from collections.abc import Callable, Collection, Mapping

from dpd_core.kernels.expressions import ZERO, Expr, dependants, in_order, square, where

# (the result's slope, the result, its arguments) → each argument's slope
_RULES: dict[str, Callable[..., tuple[Expr, ...]]] = {
    "add": lambda slope, _, a, b: (slope, slope),
    "multiply": lambda slope, _, a, b: (slope * b, slope * a),
    "reciprocal": lambda slope, result, _: (-(slope * square(result)),),
    "sqrt": lambda slope, result, _: (slope / result / 2,),
    "exp": lambda slope, result, _: (slope * result,),
    "expm1": lambda slope, result, _: (slope * (result + 1),),
    "log": lambda slope, _, x: (slope / x,),
    "abs": lambda slope, _, x: (where(x < 0, -slope, slope),),
    "less": lambda *_: (ZERO, ZERO),
    "where": lambda slope, _, test, yes, no: (ZERO, where(test, slope, ZERO), where(test, ZERO, slope)),
}


def slopes(weights: Mapping[Expr, Expr], inputs: Collection[Expr]) -> dict[Expr, Expr]:
    """The derivative of Σ weight × expression by each input, with the weights and the other inputs held fixed."""
    found, held = dict(weights), set(inputs)
    moved = dependants(weights, held)
    for node in reversed(in_order(weights, held.__contains__)):
        if node in moved and node not in held and found.get(node, ZERO) is not ZERO:
            shares = _RULES[node.operation](found[node], node, *node.arguments)
            for argument, share in zip(node.arguments, shares, strict=True):
                found[argument] = found.get(argument, ZERO) + share
    return {node: found.get(node, ZERO) for node in inputs}

"""Exact derivatives of expressions, in reverse mode."""

from collections.abc import Callable, Collection, Mapping

from dpd_core.kernels.expressions import (
    TRUE,
    ZERO,
    Expr,
    both,
    dependants,
    either,
    in_order,
    is_test,
    opposite,
    square,
    where,
)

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
    "rint": lambda *_: (ZERO,),
    "unless_negative": lambda slope, *_: (slope,),
}

# A slope, and the test under which it counts. They travel apart because the branch that `where` does not take may have
# a slope of NaN, which a factor of zero would not cancel.
Guarded = tuple[Expr, Expr]


def _guarded(weight: Expr) -> Guarded:
    if weight.operation == "where" and weight.arguments[2] is ZERO:
        return weight.arguments[1], weight.arguments[0]
    return weight, TRUE


def _plain(slope: Expr, test: Expr) -> Expr:
    return where(test, slope, ZERO)


def _sum(one: Guarded, other: Guarded) -> Guarded:
    if one[0] is ZERO or other[0] is ZERO:
        return other if one[0] is ZERO else one
    if one[1] is other[1]:
        return one[0] + other[0], one[1]
    return _plain(*one) + _plain(*other), either(one[1], other[1])


def _shares(node: Expr, slope: Expr, test: Expr) -> list[Guarded]:
    if node.operation == "where":
        choice = node.arguments[0]
        return [(ZERO, TRUE), (slope, both(test, choice)), (slope, both(test, opposite(choice)))]
    return [(share, test) for share in _RULES[node.operation](slope, node, *node.arguments)]


def slopes(weights: Mapping[Expr, Expr], inputs: Collection[Expr]) -> dict[Expr, Expr]:
    """The derivative of Σ weight × expression by each input, with the weights and the other inputs held fixed."""
    found, held = {node: _guarded(weight) for node, weight in weights.items()}, set(inputs)
    moved, nothing = dependants(weights, held), (ZERO, TRUE)
    for node in reversed(in_order(weights, held.__contains__)):
        if node in moved and node not in held and not is_test(node) and found.get(node, nothing)[0] is not ZERO:
            for argument, share in zip(node.arguments, _shares(node, *found[node]), strict=True):
                found[argument] = _sum(found.get(argument, nothing), share)
    return {node: _plain(*found.get(node, nothing)) for node in inputs}

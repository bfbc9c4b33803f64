"""A sum over time whose terms depend on remembered values, and the same for its gradient, run backwards."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from dpd_core.kernels.derivatives import slopes
from dpd_core.kernels.expressions import ONE, ZERO, Expr, dependants, in_order, leaf, where

TIME = leaf("time", varies=True)


def constant(name: str) -> Expr:
    """A number given with the data."""
    return leaf("constant", name)


def series(name: str) -> Expr:
    """This period's value of a series given with the data."""
    return leaf("series", name, varies=True)


def coordinate(index: int) -> Expr:
    """One element of the point at which a kernel is called."""
    return leaf("coordinate", index)


def remembered(name: Hashable) -> Expr:
    return leaf("state", name, varies=True)


# A kernel runs over periods 0 ≤ t < STOP, and scores those from FIRST on.
FIRST, STOP = constant("first"), constant("stop")


@dataclass(frozen=True, eq=False)
class State:
    """`symbol` is `start` for the first `lag` periods, and afterwards what `update` was `lag` periods earlier."""

    symbol: Expr
    start: Expr
    update: Expr
    lag: int = 1
    backwards: bool = False


@dataclass(frozen=True, eq=False)
class Program:
    """`results` may use the keys of `totals`, each of which stands for its expression summed over time."""

    states: list[State]
    totals: dict[Expr, Expr]
    results: list[Expr]


def states_behind(roots: Iterable[Expr], states: Sequence[State]) -> list[State]:
    """The states that `roots` read, directly or through other states."""
    updates = {state.symbol: state.update for state in states}
    seen: set[Expr] = set()
    while fresh := {node for node in in_order(roots) if node in updates} - seen:
        seen |= fresh
        roots = [updates[symbol] for symbol in fresh]
    return [state for state in states if state.symbol in seen]


def _moving(states: Sequence[State], point: Sequence[Expr]) -> list[State]:
    """The states that depend on the point."""
    roots = [part for state in states for part in (state.start, state.update)]
    found: list[State] = []
    while True:
        moved = dependants(roots, [*point, *(state.symbol for state in found)])
        wider = [state for state in states if state.start in moved or state.update in moved]
        if len(wider) == len(found):
            return found
        found = wider


def _in_sample(value: Expr) -> Expr:
    """Vectors run past the last period, where anything may be NaN."""
    return where(TIME < STOP, value, ZERO)


def _scored(value: Expr) -> Expr:
    return where(TIME < FIRST, ZERO, _in_sample(value))


def _adjoints(term: Expr, states: Sequence[State]) -> list[State]:
    """For each state, the slope of all later terms by its update: a recursion that runs backwards from zero."""
    symbols = [state.symbol for state in states]
    later = [remembered(("slope", symbol.key)) for symbol in symbols]
    updates = {symbol: _scored(slope) for symbol, slope in slopes({term: ONE}, symbols).items()}
    for state, carried in zip(states, later, strict=True):
        for symbol, slope in slopes({state.update: ONE}, symbols).items():
            updates[symbol] += carried * (_in_sample(slope) if slope.varies else slope)
    return [
        State(carried, ZERO, updates[state.symbol], state.lag, backwards=True)
        for state, carried in zip(states, later, strict=True)
    ]


def _gathered(pairs: Iterable[tuple[Expr, Expr]]) -> dict[Expr, Expr]:
    sums: dict[Expr, Expr] = {}
    for key, value in pairs:
        sums[key] = sums.get(key, ZERO) + value
    return sums


def value_and_gradient(term: Expr, weight: Expr, offset: Expr, states: Sequence[State], size: int) -> Program:
    """offset + weight × Σ term, then its derivative by each of `size` coordinates."""
    point, states = [coordinate(index) for index in range(size)], states_behind([term], states)
    moving = _moving(states, point)
    adjoints = _adjoints(term, moving)
    pairs = list(zip(moving, adjoints, strict=True))
    onwards = _gathered((state.update, adjoint.symbol) for state, adjoint in pairs)

    # The point enters the loops only through steady values. Their slopes are summed, then taken back to it.
    moved = dependants([term, *onwards], point)
    steady = [node for node in in_order([term, *onwards], lambda x: not x.varies) if not node.varies and node in moved]
    summands = _gathered([
        *((node, _scored(slope)) for node, slope in slopes({term: ONE}, steady).items()),
        *((node, _in_sample(slope)) for node, slope in slopes(onwards, steady).items()),
        *((state.start, where(state.lag > TIME, adjoint.update, ZERO)) for state, adjoint in pairs),
    ])  # fmt: skip
    moved = dependants(summands, point)
    totals = {leaf("total", "terms"): _scored(term)}
    weights = [(offset, ONE)]
    for number, (node, summand) in enumerate(summands.items()):
        if node in moved and summand is not ZERO:
            totals[total := leaf("total", number)] = summand
            weights.append((node, where(total != 0, weight * total, ZERO)))  # No period may have taken its branch.
    gradient = slopes(_gathered(weights), point).values()
    return Program([*states, *adjoints], totals, [offset + weight * leaf("total", "terms"), *gradient])

"""A program → the loops that compute it, with as little as possible left to go one period at a time."""

from dataclasses import dataclass, field

from dpd_core.kernels.derivatives import slopes
from dpd_core.kernels.expressions import ONE, ZERO, Expr, dependants, in_order, is_test, substitute
from dpd_core.kernels.scan import Program, State, states_behind

# These are kept for later passes. Anything else is quicker to compute again than to store.
_COSTLY = {"exp", "expm1", "log", "reciprocal", "sqrt"}


@dataclass(frozen=True)
class Linear:
    """A state whose update is `factor` × itself + `inflow`, which vectors can follow."""

    state: State
    factor: Expr
    inflow: Expr


@dataclass
class VectorPass:
    """Many periods at a time."""

    linear: Linear | None = None
    kept: list[Expr] = field(default_factory=list)
    totals: dict[Expr, Expr] = field(default_factory=dict)

    @property
    def roots(self) -> list[Expr]:
        return [*self.kept, *self.totals.values(), *((self.linear.factor, self.linear.inflow) if self.linear else ())]


@dataclass(frozen=True)
class SerialPass:
    """One period at a time, for states that depend on each other, or on themselves other than linearly."""

    states: list[State]


def _as_linear(state: State) -> Linear | None:
    factor = slopes({state.update: ONE}, [state.symbol])[state.symbol]
    moved = dependants([factor, state.update], [state.symbol])
    # A slope does not show a jump, which a test or a rounding of the state would make.
    jumps = any(is_test(node) or node.operation in ("rint", "unless_negative") for node in moved)
    if factor in moved or jumps or (state.lag > 1 and factor is not ZERO):
        return None
    return Linear(state, factor, substitute(state.update, {state.symbol: ZERO}))


def _groups(states: list[State]) -> list[list[State]]:
    """The states that must be computed together, each group after those that it reads."""
    needs = {state: states_behind([state.symbol], states) for state in states}
    groups: list[list[State]] = []
    for state in sorted(states, key=lambda state: (state.backwards, len(needs[state]))):
        if not any(state in group for group in groups):
            groups.append([other for other in needs[state] if state in needs[other]])
    return groups


def _inputs(group: list[State]) -> list[Expr]:
    """What the updates read that does not depend on the group. A comparison cannot be stored, so its sides are."""
    updates = [state.update for state in group]
    inner = dependants(updates, [state.symbol for state in group])

    def is_input(node: Expr) -> bool:
        return node not in inner and not is_test(node)

    return [node for node in in_order(updates, is_input) if is_input(node) and node.varies and node.arguments]


def _keep_costly(passes: list[VectorPass]) -> None:
    made_in: dict[Expr, VectorPass] = {}
    for current in passes:
        earlier = dict(made_in)
        for node in in_order(current.roots, earlier.__contains__):
            if node in earlier:
                if node not in set(earlier[node].kept):
                    earlier[node].kept.append(node)
            elif node.varies and (node.operation in _COSTLY or node in set(current.kept)):
                made_in[node] = current


def plan(program: Program) -> list[VectorPass | SerialPass]:
    backward = [state.symbol for state in program.states if state.backwards]
    late = dependants(program.totals.values(), backward)
    early = {total: summand for total, summand in program.totals.items() if summand not in late}
    passes: list[VectorPass | SerialPass] = []
    for group in _groups(program.states):
        linear = _as_linear(group[0]) if len(group) == 1 else None
        vectors = VectorPass(linear) if linear else VectorPass(kept=_inputs(group))
        if group[0].backwards:
            # The first pass back works through the terms for their slopes, so it may as well add them up.
            vectors.totals, early = early, {}
        passes += [vectors] if linear else [vectors, SerialPass(group)]
    passes.append(VectorPass(totals=early | {total: part for total, part in program.totals.items() if part in late}))
    _keep_costly([step for step in passes if isinstance(step, VectorPass)])
    return passes

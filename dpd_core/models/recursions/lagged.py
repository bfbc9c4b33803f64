"""Recursions of the form  state_t = ω + Σ_i news_i(day_{t-i}) + Σ_j β_j state_{t-j},  at any order."""

from abc import abstractmethod
from itertools import zip_longest

from dpd_core.kernels.expressions import Value
from dpd_core.models.parameters import Layout, Memory, Parameters
from dpd_core.models.prior import Prior
from dpd_core.models.recursions.base import Day, Recursion


def _by_lag(theta: Parameters, news: list[Value], state: Value) -> list[Value]:
    return [own + echo for own, echo in zip_longest(news, [beta * state for beta in theta["beta"]], fillvalue=0.0)]


def _memory(state: Value, due: list[Value]) -> Memory:
    """`due k` is what the past has already added to the state k periods after the coming one."""
    return {"state": state} | {f"due {lag}": amount for lag, amount in enumerate(due) if lag}


class Lagged(Recursion):
    per_shock_lag: tuple[str, ...] = ()  # Parameters after β that have p values.
    scalars: tuple[str, ...] = ()  # Single parameters after those.

    @abstractmethod
    def news(self, theta: Parameters, lag: int, day: Day) -> Value:
        """What a day adds to the state `lag + 1` steps later."""

    def presample_news(self, theta: Parameters, lag: int, state: Value) -> Value:
        return theta["alpha"][lag] * state

    def layout(self, p: int, q: int) -> Layout:
        own = dict.fromkeys(self.per_shock_lag, p) | dict.fromkeys(self.scalars)
        return {"omega": None, "alpha": p, "beta": q, **own}

    def conditions(self, theta: Parameters, prior: Prior) -> list[Value]:
        signs = [value >= 0 for value in (*theta["alpha"], *theta["beta"])]
        return [*super().conditions(theta, prior), *signs, self.persistence(theta) < 1]

    def start(self, theta: Parameters, presample: Value) -> Memory:
        state = self.to_state(theta, presample)
        added = _by_lag(theta, [self.presample_news(theta, lag, state) for lag in range(len(theta["alpha"]))], state)
        due = [sum(added[lag:]) for lag in range(len(added))]
        return _memory(theta["omega"] + due[0], due)

    def step(self, theta: Parameters, memory: Memory, day: Day) -> Memory:
        added = _by_lag(theta, [self.news(theta, lag, day) for lag in range(len(theta["alpha"]))], memory["state"])
        due = [amount + memory.get(f"due {lag + 1}", 0.0) for lag, amount in enumerate(added)]
        return _memory(theta["omega"] + due[0], due)

"""How a result reaches its table and its charts, which are drawn in a layer far above it and registered from there."""

from collections.abc import Callable
from types import ModuleType

_loaders: list[Callable[[], ModuleType]] = []


def register(load: Callable[[], ModuleType]) -> None:
    """`load` is not called until a result is shown, so computing never needs plotly."""
    _loaders.append(load)


def notebook() -> ModuleType:
    return _loaders[-1]()


class Displayed:
    """A result that a notebook shows as a table. `notebook/cards.py` says what is in it."""

    def _repr_html_(self) -> str:
        return notebook().as_html(self)

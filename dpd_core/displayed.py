"""How a result reaches its table and its charts, which are drawn in a layer far above it."""

from types import ModuleType


def notebook() -> ModuleType:
    """The one import that runs against the layers. It waits until a result is shown, so computing never needs it."""
    import dpd_core.notebook

    return dpd_core.notebook


class Displayed:
    """A result that a notebook shows as a table. `notebook/cards.py` says what is in it."""

    def _repr_html_(self) -> str:
        return notebook().as_html(self)

"""Edits of a series, in words and in Python."""

from collections.abc import Hashable

from dpd_core.analysis.edits import Edits
from dpd_core.charts.theme import percent
from dpd_core.data import History
from dpd_core.data.units import Units
from dpd_core.findings import Finding
from dpd_core.report.sentences import when


def describe(label: Hashable, error: float | None, units: Units) -> str:
    if error is None:
        return f"{when(label)} neutralised"
    return f"bad print of {percent(error, units.sign)} on {when(label)}"


def warning(edits: Edits, units: Units) -> Finding:
    listed = "; ".join(describe(*edit, units) for edit in edits.items())
    cause = f"What if: these figures come from edited returns, not from the data as loaded ({listed})."
    return Finding("what_if", cause, "Undo the edits for the real ones.")


def code(edits: Edits, history: History) -> str:
    """Lines that make the same edits to a variable `history`, to follow its assignment."""
    if not edits:
        return ""
    changes = edits.changes(history)
    lines = [
        "",
        "",
        f"# {warning(edits, history.units).cause}",
        "from dataclasses import replace",
        "",
        "history = replace(history, returns=history.returns.copy())",
        f"history.returns.iloc[{list(changes)}] = {list(changes.values())}",
    ]
    for name in history.measures:
        lines += [
            f"history = replace(history, {name}=history.{name}.copy())",
            f'history.{name}.iloc[{edits.rows(history)}] = float("nan")',
        ]
    return "\n".join([*lines, ""])

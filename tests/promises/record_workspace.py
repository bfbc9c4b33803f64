"""Writes `workspace_1/`: a workspace in format 1, from made-up data, and what it held. It was run once:

python -m tests.promises.record_workspace
"""

import json
from pathlib import Path

from dpd_core.workspace import file
from dpd_core.workspace.desk import Desk
from tests.workspace.example import full_workspace

STORED = Path(__file__).with_name("workspace_1")


def _of_series(desk, key):
    prepared = desk.prepared(key)
    history = prepared.history
    request = desk.request(key)
    return {
        "name": prepared.data.name,
        "span": [str(label) for label in history.returns.index[[0, -1]]],
        "sums": [round(float(part.abs().sum()), 6) for part in (history.returns, *history.measures.values())],
        "regressors": None if history.regressors is None else round(float(history.regressors.to_numpy().sum()), 4),
        "settled": {str(day): verdict for day, verdict in history.settled.items()},
        "edits": {str(day): error for day, error in desk.workspace.choices_of(key).as_edits.items()},
        "settings": [request.gamma, request.schedule.test_size, request.rule.level, request.settings.spec.label],
        "options": prepared.dataset.source.options,
        "notes": list(prepared.data.notes),
        "guesses": {guess.option: guess.value for guess in prepared.data.guesses},
    }


def _of_book(desk, book):
    allocation = desk.allocation(book)
    holdings = allocation.holdings
    return {
        "sizes": {allocation.names[key]: round(size, 9) for key, size in allocation.sizes.items()},
        "capital": allocation.capital,
        "base": allocation.keywords.get("base"),
        "rates": [holdings.currencies.rates_name, sorted(holdings.currencies.rates)],
        "list": holdings.file and [line.instrument.name for line in holdings.file.positions.lines],
        "doubts": [doubt.code for doubt in holdings.doubts],
        "shocks": desk.workspace.shocks.get(book),
    }


def contents(workspace):
    """As the pages get them."""
    desk = Desk(workspace)
    held = {
        "in_use": workspace.in_use,
        "series": {key: _of_series(desk, key) for key in workspace.series},
        "books": {book: _of_book(desk, book) for book in ("own", "basket")},
        "analysed": list(desk.dataset("portfolio").data.weights.index),
        "book_gamma": workspace.chosen("book")["gamma"],
        "stale": workspace.choices_of("wti").stale,
        "left_out": [list(workspace.problems), workspace.removed],
        "pins": [[pin.gamma, pin.forecaster.settings.spec.label, pin.options["prior"]] for pin in workspace.pins],
        "study": [workspace.study.settings, workspace.study.table.to_csv(lineterminator="\n")],
    }
    return json.loads(json.dumps(held))


if __name__ == "__main__":
    STORED.mkdir()
    workspace = full_workspace()
    (STORED / "workspace.dpd").write_bytes(file.to_bytes(workspace))
    (STORED / "contents.json").write_text(json.dumps(contents(workspace), ensure_ascii=False), encoding="utf-8")

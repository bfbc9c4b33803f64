"""What was read of a table → an account of each of its columns and blocks of rows."""

from collections.abc import Iterator, Sequence

from dpd_core.data.account import Part
from dpd_core.data.files.roles.blocks import Block
from dpd_core.data.files.series.choice import described_by_the_bar
from dpd_core.data.files.series.entry import Entry
from dpd_core.data.files.tables.table import Column
from dpd_core.data.result import ReturnsData
from dpd_core.errors import DataError

_UNASKED = "not the series that was read"
_UNUSABLE = {"text": "words, not numbers", "nothing": "empty", "dates": "other dates", "times": "other times"}


def fates(blocks: Sequence[Block], outcomes: Sequence[tuple[Entry, ReturnsData | DataError]]) -> Iterator[Part]:
    """Where series share a column, its first use stands."""
    table = blocks[0].table
    named = {column.name: column for column in table.columns}
    found: dict[Column, tuple[bool, str]] = {}
    for entry, outcome in sorted(outcomes, key=lambda pair: isinstance(pair[1], DataError)):
        for column, is_used, fate in _columns_of(entry, outcome, named):
            found.setdefault(column, (is_used, fate))
    for column in table.columns:
        if column.named or column.holds != "nothing":
            is_used, fate = found.get(column, (False, _UNUSABLE.get(column.holds, _UNASKED)))
            yield Part("column", column.name, is_used, fate)
    for block in dict.fromkeys(entry.block for entry, _ in outcomes if entry.block.keys):
        read = {entry.ticker: outcome for entry, outcome in outcomes if entry.block is block}
        for ticker in block.rows:
            is_used = isinstance(read.get(ticker), ReturnsData)
            yield Part("rows", ticker, is_used, "a series" if is_used else str(read.get(ticker, _UNASKED)).rstrip("."))
    yield from table.left_out


def _columns_of(
    entry: Entry, outcome: ReturnsData | DataError, named: dict[str, Column]
) -> Iterator[tuple[Column, bool, str]]:
    block = entry.block
    yield from ((column, True, "the dates") for column in (block.timeline.columns if block.timeline else ()))
    yield from ((column, True, "the names of the series") for column in block.keys)
    if isinstance(outcome, DataError):
        yield from ((column, False, str(outcome).rstrip(".")) for column in entry.asset.columns)
        return
    main = block.table.columns[outcome.column] if isinstance(outcome.column, int) else named[outcome.column]
    yield main, True, "a series"
    if outcome.ranges is not None:
        yield from ((column, True, "the range") for column in described_by_the_bar(block, entry.asset, main).values())
    if entry.realized:
        yield entry.realized, True, "the realized variance"
    if outcome.other_columns is not None:
        yield from ((named[name], True, "kept beside the series, for regressors") for name in outcome.other_columns)

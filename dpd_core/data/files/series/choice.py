"""The last word on an asset's columns, from all the rows of one series."""

import numpy as np

from dpd_core.data.files.cells.text import filled, matches
from dpd_core.data.files.cells.vocabulary import Role, is_field
from dpd_core.data.files.roles.assets import Asset
from dpd_core.data.files.roles.bars import enclosure
from dpd_core.data.files.roles.blocks import Block
from dpd_core.data.files.roles.changes import agreement, skips_splits
from dpd_core.data.files.roles.evidence import Shape
from dpd_core.data.files.roles.ranking import CLOSES, Claim
from dpd_core.data.files.roles.vendors import is_database_return
from dpd_core.data.files.tables.table import Column
from dpd_core.data.options import DECIMAL, DIFFERENCES, Reading, ambiguity
from dpd_core.errors import DataError
from dpd_core.findings import Finding
from dpd_core.phrases import naming
from dpd_core.text import listing, quoted


def choose_column(block: Block, asset: Asset, rows: np.ndarray, names: list[str], reading: Reading) -> Column:
    """The user's, or else the best of those that have values in these rows."""
    ranked = block.candidates(asset)
    usable = (one for one in ranked if matches(one.column.cells.take(rows), "[1-9]").sum() > 2)
    best = next(usable, ranked[0] if ranked else None)
    column = block.chosen or (best.column if best else asset.columns[0])
    if column.holds in ("dates", "times", "nothing"):
        example = quoted(column.cells[int(filled(column.cells).argmax())].as_py())
        fault = "is empty" if column.holds == "nothing" else f"holds {column.holds}, such as {example}"
        raise DataError(f"Column {quoted(column.name)} {fault}. Choose a column of prices or returns.")
    if block.chosen is None and best is None and len(block.assets) == 1 and column.holds == "numbers":
        raise ambiguity(f"No column looks like prices or returns. {Claim.NONE.value}", "column", names)
    if block.chosen is None and best is not None:
        _tell_doubts(block, asset, column, best.claim, reading)
    reading.record("column", column.name, names, best.claim.value if best else "It is one of the table's series.")
    return column


def _tell_doubts(block: Block, asset: Asset, column: Column, claim: Claim, reading: Reading) -> None:
    role = asset.role(column)
    if claim == Claim.SIDE and role == Role.OPEN_HIGH_LOW and (len(asset.fields) > 1 or len(block.assets) < 3):
        cause = f"No column looks like the close, so {quoted(column.name)} was read."
        reading.warn("column_guessed", cause, naming("Check {column}."))
    elif claim == Claim.LATEST and asset.bar and role != Role.CLOSE and not is_field(asset.fields[column]):
        tied = [one for one in asset.bar.closes if one is not column and asset.role(one) in (None, role)]
        if any(not block.sample.moves_with(one, column, within=0.25) for one in tied):
            problem = "Several columns hold the same asset's prices, and nothing shows which is the close."
            raise ambiguity(problem, "column", [one.name for one in (column, *tied)])
        others = listing([one.name for one in asset.bar.members if one is not column], 4)
        cause = f"Took column {quoted(column.name)} for the close, among look-alikes."
        remedy = naming("Set {column}") + f" to read {others}."
        reading.add(Finding("column_guessed", cause, remedy), warns=len(tied) == 1)
    elif claim == Claim.ADJUSTED and role is None:
        reading.note(
            "column_guessed",
            f"Took column {quoted(column.name)} for the adjusted close: it has its returns, but on a few days.",
        )
    elif claim not in CLOSES and len(ranked := block.candidates(asset)) > 1:
        others = listing([one.column.name for one in ranked if one.column is not column], 4)
        reading.note(
            "column_guessed",
            f"Took column {quoted(column.name)} as a guess.",
            naming("Set {column}") + f" to read {others}.",
        )


def weigh_changes(block: Block, asset: Asset, column: Column, rows: np.ndarray, reading: Reading) -> Column:
    """Suggest the kind and the compounding, and take returns that skip the splits of the prices."""
    if is_database_return(column, block.columns):
        for option, value in (("kind", DECIMAL), ("compounding", "simple")):
            reading.suggest(option, value, "CRSP and CSMAR give simple returns, as decimals.")
        return column
    if len(asset.columns) == 1:
        return column
    rows, sample = block.in_time(rows), block.sample
    changes = [one for one in asset.columns[:50] if sample.shape(one) == Shape.SIGNED][:4]
    closes = [one.column for one in block.candidates(asset) if one.column not in changes][:3]
    pairs = [(column, prices) for prices in closes] if column in changes else [(one, column) for one in changes]
    for change, prices in pairs:
        levels = prices.numbers(rows)
        if not (found := agreement(change.numbers(rows), levels)) or found.kind == DIFFERENCES:
            continue
        is_adjusted = block.candidates(asset)[0].claim == Claim.ADJUSTED
        if change is not column and block.chosen is None and not is_adjusted and skips_splits(found, levels):
            reason = f"It follows {quoted(prices.name)}, but without that column's jumps at splits."
            reading.note("column_guessed", f"Took column {quoted(change.name)}. {reason}")
            reading.revise("column", change.name, reason)
            column = change
        if change is column:
            for option, value in (("kind", found.kind), ("compounding", found.compounding)):
                reading.suggest(option, value, f"Read so, they match the changes in column {quoted(prices.name)}.")
            break
    return column


def described_by_the_bar(block: Block, asset: Asset, column: Column) -> dict[str, Column]:
    """The open, high and low of that column, and the close on their scale. Empty if they are not its own."""
    sides = asset.sides
    if not sides.keys() >= {"high", "low"} or column in sides.values():
        return {}
    closes = [one.column for one in block.candidates(asset) if one.claim in CLOSES and one.column.role != Role.RETURN]
    high, low = (block.sample.values(sides[side]) for side in ("high", "low"))
    shares = {one: enclosure(block.sample.values(one), high, low) for one in dict.fromkeys([*closes[:4], column])}
    if column not in closes and column.role != Role.RETURN and shares[column] < 0.8:
        return {}
    close = max(shares, key=shares.__getitem__)
    return sides | ({"close": close} if close in closes or shares[close] >= 0.8 else {})

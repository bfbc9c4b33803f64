"""Which series to read: all of a table's, or the one that is wanted."""

import re
from collections.abc import Iterator

from dpd_core.data.files.cells.vocabulary import LABEL_ROLES, PRICE_ROLES, Role, is_field
from dpd_core.data.files.roles.assets import Asset
from dpd_core.data.files.roles.blocks import Block
from dpd_core.data.files.roles.evidence import Shape
from dpd_core.data.files.roles.ranking import CLOSES, Claim
from dpd_core.data.files.roles.subjects import mentions
from dpd_core.data.files.roles.timeline import runs_in_time
from dpd_core.data.files.series.entry import Entry
from dpd_core.data.files.tables.table import Column
from dpd_core.data.options import Reading, ambiguity
from dpd_core.errors import DataError
from dpd_core.phrases import naming
from dpd_core.text import count, listing, quoted

_NO_NUMBERS = naming("The file has dates but no column of numbers. Check the separator and {date_column}.")


def every_entry(blocks: list[Block]) -> Iterator[Entry]:
    for block in blocks if blocks[0].chosen is None else [_wanted_block(blocks)]:
        assets = [_asset_of_the_column(block)] if block.chosen else _series_in(block)
        if not assets:
            raise DataError(_NO_NUMBERS)
        if block.keys:
            yield from (Entry(name, block, assets[0], ticker) for ticker, name in block.tickers.items())
        elif len(assets) == 1 and len(blocks) == 1:
            yield Entry(assets[0].subject, block, assets[0])
        else:
            yield from (Entry(_name(block, asset), block, asset) for asset in assets)


def _series_in(block: Block) -> list[Asset]:
    """Among series, a named column that holds no numbers counts, so that a damaged one is reported."""
    assets = [asset for asset in block.assets if not _only_accompanies(block, asset)] or block.assets[:1]
    if len(assets) > 1:
        assets += [Asset.of([column], block.sample) for column in block.undated if _is_damaged(column)]
    return sorted(assets, key=lambda asset: asset.columns[0].position)


def _is_damaged(column: Column) -> bool:
    is_other = column.holds in ("numbers", "times") or (column.holds == "dates" and runs_in_time(column))
    return column.named and not is_other and column.role not in LABEL_ROLES


def _only_accompanies(block: Block, asset: Asset) -> bool:
    """Row numbers, volumes and dividends."""
    column = asset.columns[0]
    if len(asset.columns) > 1 or block.candidates(asset):
        return False
    return block.sample.shape(column) == Shape.COUNTER or column.role == Role.NOT_A_SERIES


def _name(block: Block, asset: Asset) -> str:
    ranked = block.candidates(asset)
    is_repeat = re.fullmatch(r"\(?\d\)?", asset.subject)  # What tells "Close (2)" from "Close" is no name.
    return (not is_repeat and asset.subject) or (ranked[0].column if ranked else asset.columns[0]).name


def wanted_entry(blocks: list[Block]) -> tuple[Entry, Reading]:
    """With a reading of its own, which says how it was chosen."""
    block = _wanted_block(blocks)
    assets = block.assets
    reading = block.reading.fork()  # Only now does it have all that the block found.
    ticker = _wanted_rows(block, reading) if block.keys else ""
    if "ticker" in reading.options and not block.keys:
        assets = _assets_of_the_ticker(block, reading.options["ticker"])
    if block.chosen:
        return Entry("", block, _asset_of_the_column(block), ticker), reading
    if not assets:
        raise DataError(_NO_NUMBERS)
    # Only a name or a bar can outrank the first series, so the rest of a wide table need not be looked at.
    rivals = [
        one for k, one in enumerate(assets) if k < 50 or len(one.columns) > 1 or one.columns[0].role in PRICE_ROLES
    ]
    ranked = {asset: found[0] for asset in rivals if (found := block.candidates(asset))}
    if not ranked and len(assets) > 1:
        names = [column.name for column in block.numbers]
        raise ambiguity(f"No column looks like prices or returns. {Claim.NONE.value}", "column", names)
    asset = min(ranked, key=lambda asset: ranked[asset].strength, default=assets[0])
    if others := [found.column.name for one, found in ranked.items() if one is not asset]:
        taken = ranked[asset].column.name
        if ranked[asset].claim not in CLOSES or not is_field(taken):
            reading.note(
                "column_guessed",
                f"Took column {quoted(taken)} as a guess.",
                naming("Set {column}") + f" to read {listing(others, 4)}.",
            )
    return Entry("", block, asset, ticker), reading


def _wanted_block(blocks: list[Block]) -> Block:
    chosen, ticker = blocks[0].chosen, blocks[0].reading.options.get("ticker", "")
    return max(
        blocks,
        key=lambda block: (
            chosen in block.columns,
            any(mentions(column.name, ticker) for column in block.columns if ticker),
            any(column.role in PRICE_ROLES[:3] for column in block.columns),
        ),
    )


def _asset_of_the_column(block: Block) -> Asset:
    assert block.chosen is not None
    return next(
        (asset for asset in block.assets if block.chosen in asset.columns), Asset.of([block.chosen], block.sample)
    )


def _assets_of_the_ticker(block: Block, ticker: object) -> list[Asset]:
    """Those that it names, or all if the table's one ticker is in its first row."""
    wanted = str(ticker).casefold()
    named = [asset for asset in block.assets if (asset.subject or asset.columns[0].name).casefold() == wanted]
    named = named or [asset for asset in block.assets if any(mentions(one.name, ticker) for one in asset.columns)]
    if not named and all(column.cells[0].as_py().casefold() != wanted for column in block.columns):
        raise DataError(
            f"The file has no ticker column and no series {quoted(ticker)}. "
            + naming("Leave {ticker} out, and set {column}.")
        )
    return named or block.assets


def _wanted_rows(block: Block, reading: Reading) -> str:
    key, tickers = block.keys[-1], [ticker for ticker in block.rows if ticker]
    reading.respell("ticker", {name: ticker for ticker, name in block.tickers.items()})
    reason = f"Column {quoted(key.name)} lists {len(tickers):,} series, and this is the first long one."
    ticker = reading.decide("ticker", block.usual_ticker, tickers, reason)
    # Numbers under an unknown name may be a part of the time that was not understood.
    is_doubtful = key.holds == "numbers" and key.role != Role.TICKER and "ticker" not in reading.options
    kept = len(block.rows[ticker])
    cause = (
        f"Kept the {count(kept, 'row')} of {quoted(ticker)}, and left out {len(key.cells) - kept:,} of other series."
    )
    if is_doubtful:
        reading.warn("other_series", cause, f"Check that column {quoted(key.name)} names series, and not times.")
    else:
        reading.note("other_series", cause)
    return ticker

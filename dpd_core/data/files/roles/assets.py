"""Which columns belong together as one asset."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from dpd_core.data.files.cells.vocabulary import Role, bar_field, could_be_a_symbol, is_field, role_of
from dpd_core.data.files.roles.bars import Bar, find_bars
from dpd_core.data.files.roles.changes import changes_of
from dpd_core.data.files.roles.evidence import BOOKKEEPING, Sample, Shape
from dpd_core.data.files.roles.names import are_closes_of_many
from dpd_core.data.files.roles.subjects import by_subject
from dpd_core.data.files.tables.table import Column

_MAIN = (Role.ADJUSTED, Role.CLOSE, Role.PRICE, Role.RETURN, Role.QUOTE)
# One asset's file seldom has more columns of numbers.
_FEW = 15


@dataclass(frozen=True, eq=False)
class Asset:
    """`subject` is what the names call it, if they do. `fields` has each column with the rest of its name."""

    subject: str
    fields: dict[Column, str]
    sample: Sample

    @classmethod
    def of(cls, columns: Sequence[Column], sample: Sample) -> "Asset":
        fields = {column: column.name for column in columns}
        if {"h", "l", "c"} <= {name.lower() for name in fields.values()}:  # Alone, C is a bank.
            fields = {column: "close" if name.lower() == "c" else name for column, name in fields.items()}
        return cls("", fields, sample)

    @property
    def columns(self) -> list[Column]:
        return list(self.fields)

    def role(self, column: Column) -> Role | None:
        return column.role if self.fields[column] == column.name else role_of(self.fields[column])

    @cached_property
    def named(self) -> list[Column]:
        """Those that are named as a field and nothing more."""
        return [column for column, name in self.fields.items() if is_field(name) and not self.could_be_a_ticker(column)]

    def could_be_a_ticker(self, column: Column) -> bool:
        """As PX and V are, over values that move as prices or returns do."""
        if self.role(column) in (Role.RETURN, Role.CHANGE) or not could_be_a_symbol(self.fields[column]):
            return False
        return self.sample.shape(column) in (Shape.LEVEL, Shape.SIGNED)

    @cached_property
    def is_bar_by_name(self) -> bool:
        sides = {bar_field(name) for name in self.fields.values() if len(name) > 1}
        return sides >= {"high", "low"} and any(self.role(one) in (Role.ADJUSTED, Role.CLOSE) for one in self.named)

    @cached_property
    def bar(self) -> Bar | None:
        """What the values show, where the names leave any doubt."""
        found = () if self.is_bar_by_name else find_bars(self.columns, self.sample)
        return max(found, key=lambda bar: len(bar.members), default=None)

    @cached_property
    def sides(self) -> dict[str, Column]:
        """The open, high and low, by their names or else by their values."""
        named = {bar_field(name): column for column, name in reversed(self.fields.items()) if is_field(name)}
        return (self.bar.sides if self.bar else {}) | {side: column for side, column in named.items() if side}


def find_assets(columns: Sequence[Column], sample: Sample, *, is_one: bool) -> list[Asset]:
    """Every column is in one. `is_one` if the rows, and not the columns, tell the assets apart."""
    whole = Asset.of(columns, sample)
    readings = [[Asset(*one, sample) for one in by_subject(columns, leads=leads).items()] for leads in (True, False)]
    assets = max(readings, key=_support)
    if not any(_support(assets)):
        assets = []
    owners = {column: asset for asset in assets for column in asset.fields}
    loose = Asset.of([column for column in columns if column not in owners], sample)
    if is_one and assets and not loose.named:
        return [Asset("", whole.fields | assets[0].fields, sample)]
    highs = sum(bar_field(column.name) == "high" for column in columns)
    if is_one or (loose.is_bar_by_name and (highs < 2 or len(_tied(whole.columns, sample)) < 2)):
        return [whole]
    tied = _tied(loose.columns, sample)
    if _is_one_asset(loose, tied):
        tied = [loose.columns]
    owners |= {column: asset for group in tied for asset in [Asset.of(group, sample)] for column in group}
    return list(dict.fromkeys(owners.get(column) or Asset.of([column], sample) for column in columns))


def _support(assets: list[Asset]) -> tuple[bool, bool]:
    """Whether the values, and whether the names, show that these groups of columns are assets. The first few tell."""
    return (
        any(_tied(asset.columns, asset.sample) for asset in assets[:3] if len(asset.fields) <= _FEW),
        any(asset.role(column) in _MAIN for asset in assets[:3] for column in asset.named),
    )


def _tied(columns: list[Column], sample: Sample) -> list[list[Column]]:
    """Each bar with the columns that repeat its returns, and any prices with their changes, in the table's order."""
    leader: dict[Column, Column] = {}
    for bar in find_bars(columns, sample):
        prices = [one for one in columns if sample.shape(one) == Shape.LEVEL]
        close = leader.get(bar.closes[0], bar.closes[0])
        group = {*bar.members, *(one for one in prices if sample.moves_with(one, close, 0.05))}
        # Two classes of a share, or two points of a yield curve, hug as quotes do, but they stand among other series.
        others = len(set(prices) - group)
        if bar.sides or not others or len(group) > max(others, 2) or any(one.role in _MAIN for one in bar.members):
            leader = dict.fromkeys(group, close) | leader
    for change, level in changes_of(columns, sample):
        leader[change] = leader.setdefault(level, level)
    return [[one for one in columns if leader.get(one) is close] for close in dict.fromkeys(leader.values())]


def _is_one_asset(table: Asset, tied: list[list[Column]]) -> bool:
    """Whether one asset's columns outnumber the other series, or they make a bar in a narrow table."""
    own, sample = {*table.named, *(tied[0] if tied else ())}, table.sample
    if len(tied) != 1 and (tied or not any(column.role in _MAIN for column in own)):
        return False
    if not tied and are_closes_of_many(table.columns):
        return False
    if tied and len(table.fields) <= _FEW and table.bar and table.bar.sides:
        return True
    ignored = (*BOOKKEEPING, *[Shape.NOISY] * bool(tied))
    others = [column for column in table.columns[:100] if column not in own and sample.shape(column) not in ignored]
    return len(own) > len(others)

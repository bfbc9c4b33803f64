"""Which of an asset's columns is its series."""

from enum import Enum
from itertools import permutations
from typing import NamedTuple

from dpd_core.data.files.cells.vocabulary import Role, is_field, role_of, words_of
from dpd_core.data.files.roles.assets import Asset
from dpd_core.data.files.roles.bars import is_adjusted, repeats_a_row_later
from dpd_core.data.files.roles.evidence import BOOKKEEPING, Shape, is_held
from dpd_core.data.files.roles.vendors import is_database_return, lacks_dividends
from dpd_core.data.files.tables.table import Column, Table


class Claim(Enum):
    """The strongest first, each with the reason that the user is given."""

    ADJUSTED = "It is the adjusted close."
    DATABASE = "This database's returns allow for splits and dividends, and its prices do not."
    CLOSE = "It is the close, and there is no adjusted close."
    LATEST = "Several columns hold the same asset's prices, and this one moves most like the close."
    PRICE = "It is the price, and no column is named as the close."
    MENTION = "Its name speaks of a price."
    SERIES = "It is the first series in the file."
    QUOTE = "It is a bid or an ask, and there is no other price."
    SIDE = "No column looks like the close."
    NONE = "Volumes and row numbers are never taken unasked."


_STRENGTH = {claim: place for place, claim in enumerate(Claim)}
_BY_NAME = {Role.ADJUSTED: Claim.ADJUSTED, Role.CLOSE: Claim.CLOSE, Role.PRICE: Claim.PRICE}
CLOSES = (Claim.ADJUSTED, Claim.DATABASE, Claim.CLOSE, Claim.LATEST, Claim.PRICE)


class Candidate(NamedTuple):
    """A name counts for little over values that hardly move, such as a strike price, or an "Adj" that is a factor.

    Of equal claims, one whose values are held over most rows is the weaker.
    """

    column: Column
    claim: Claim
    is_still: bool
    is_held: bool

    @property
    def strength(self) -> tuple[bool, int, bool, bool]:
        """The least is the strongest."""
        is_partial = self.claim == Claim.DATABASE and lacks_dividends(self.column)
        return self.is_still, _STRENGTH[self.claim], self.is_held, is_partial


def candidates(asset: Asset, table: Table) -> list[Candidate]:
    """The columns that may be taken unasked, the best first."""
    sample, claims = asset.sample, {column: _claim(column, asset, table) for column in asset.columns}
    inner = asset.bar.closes if asset.bar else []
    if closes := [one for one in inner if asset.role(one) not in (Role.OPEN_HIGH_LOW, Role.NOT_A_SERIES)]:
        # Among those that the values leave open, a name decides.
        close = min(closes, key=lambda column: _STRENGTH[claims[column]])
        claims[close] = min(claims[close], Claim.LATEST, key=_STRENGTH.__getitem__)
    # Brokers' quotes call the close before "Close", beside the "Last".
    for one, other in permutations([one for one in asset.columns[:50] if claims[one] in CLOSES][:4], 2):
        if claims[other] in CLOSES and repeats_a_row_later(sample.logs(one), sample.logs(other)):
            claims[one] = Claim.SIDE
    best = min(claims, key=lambda column: _STRENGTH[claims[column]])
    if claims[best] in (Claim.CLOSE, Claim.LATEST, Claim.PRICE):
        for column in asset.columns[:50]:
            is_named = asset.role(column) == Role.ADJUSTED and sample.moves_with(column, best, within=0.5)
            if is_named or (asset.role(column) is None and is_adjusted(sample.logs(column), sample.logs(best))):
                claims[column] = Claim.ADJUSTED
    found = [
        Candidate(one, claim, sample.shape(one) == Shape.STEPS, is_held(sample.values(one)))
        for one, claim in claims.items()
    ]
    return sorted((one for one in found if one.claim != Claim.NONE), key=lambda one: one.strength)


def _claim(column: Column, asset: Asset, table: Table) -> Claim:
    """A name makes its full claim only if nothing is left of it beside the field: ADJ_BETA is no adjusted close."""
    name, role, shape = asset.fields[column], asset.role(column), asset.sample.shape(column)
    if role == Role.RETURN and is_database_return(column, table.columns):
        return Claim.DATABASE
    if role in _BY_NAME and is_field(name):
        return _BY_NAME[role]
    if role in _BY_NAME and {Role.CLOSE, Role.PRICE} & set(map(role_of, [name, *words_of(name).split()])):
        return Claim.MENTION
    if shape == Shape.COUNTER or (shape in BOOKKEEPING and len(asset.sample) > 1):
        return Claim.NONE
    if role == Role.NOT_A_SERIES:
        # A "Low Vol Fund" or a "Size Factor" moves as prices or returns do.
        is_series = asset.could_be_a_ticker(column) or (shape in (Shape.LEVEL, Shape.SIGNED) and not is_field(name))
        return Claim.SERIES if is_series else Claim.NONE
    is_side = role == Role.OPEN_HIGH_LOW and is_field(name) and (len(asset.fields) > 1 or column in asset.named)
    if role == Role.CHANGE or is_side:
        return Claim.SIDE
    return Claim.QUOTE if role == Role.QUOTE else Claim.SERIES

"""The options of `read_positions` that settle a doubt, and the record of what was taken."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dpd_core.book.positions import KINDS
from dpd_core.data.files.cells.date_text import ORDERS
from dpd_core.data.options import Guess
from dpd_core.findings import Code, Finding
from dpd_core.phrases import Phrase, Term
from dpd_core.validation import check_choice

FRACTIONS, PERCENT, PARTS = WEIGHT_UNITS = ("fractions", "percent", "parts")
ONE_CURRENCY, OWN_CURRENCIES = VALUE_UNITS = ("one currency", "own currencies")
HISTORY, LOTS = DATINGS = ("history", "lots")
CHOICES = {"kind": KINDS, "weights_in": WEIGHT_UNITS, "values_in": VALUE_UNITS, "dates_are": DATINGS}
CHOICES |= {"date_order": ORDERS}
LABELS = {
    "kind": "The sizes are",
    "column": "Column of sizes",
    "sheet": "Sheet",
    "weights_in": "Weights are in",
    "values_in": "Values are in",
    "dates_are": "Dates are",
    "date_order": "Date order",
}
# The commands have flags of these names for price files, so a warning must not be taken to mean those.
_SHARED_WITH_PRICES = ("column", "sheet", "kind")


@dataclass
class Decisions:
    options: Mapping[str, str | None]
    guesses: dict[str, Guess] = field(default_factory=dict)
    notes: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)

    def check(self) -> None:
        for option, allowed in CHOICES.items():
            if self.chosen(option) is not None:
                check_choice(option, self.chosen(option), allowed)

    def chosen(self, option: str) -> str | None:
        return self.options.get(option)

    def note(self, cause: str) -> None:
        self.notes.append(Finding("positions_read", cause))

    def warn(self, code: Code, cause: str, remedy: str) -> None:
        if (finding := Finding(code, cause, remedy)) not in self.warnings:
            self.warnings.append(finding)

    def take(self, option: str, value: str, doubt: str = "", among: Sequence[str] = ()) -> str:
        """The user's choice, or else `value`. A `doubt` says why the list's checks leave that open."""
        chosen = self.chosen(option)
        alternatives = tuple(among or CHOICES[option])
        reason = "You chose this." if chosen else doubt or "The list's own figures show it."
        self.guesses[option] = Guess(option, LABELS[option], chosen or value, alternatives, reason)
        if doubt and not chosen:
            others = " or ".join(repr(one) for one in alternatives if one != value)
            named = option if option in _SHARED_WITH_PRICES else Term(option, option, plain=f"“{LABELS[option]}”")
            self.warn(
                "positions_doubtful", doubt, Phrase("If that is wrong, set the list's option ", named, f" to {others}.")
            )
        return chosen or value

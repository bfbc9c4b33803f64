"""The change in the VaR since the close before, in words and as a small table."""

import math
from collections.abc import Mapping

from markupsafe import Markup

from dpd_core.analysis.forecaster import EOPE
from dpd_core.analysis.roster import leader
from dpd_core.charts.series import DISCOUNTED_WEIGHT
from dpd_core.digits import figure, fixed
from dpd_core.findings import Finding
from dpd_core.report.sentences import subject, when
from dpd_core.risk.change import PARTS, Change

Changes = Mapping[str, Change | Finding]  # By forecaster. A note stands for a change that cannot be had.

AWAITED = "…"
HEADINGS = dict(zip(PARTS, ("New return", "Its range", "Calendar", "New estimate"), strict=True))
_CAUSES = dict(zip(PARTS, ("the new return", "its range", "the calendar", "the new estimate"), strict=True))
_SOURCES = _CAUSES | {"by_range": "the last period's range"}
_MEANINGS = (
    "The last return under the estimate of the close before, with the range that is usual for it",
    "Its own high-to-low range, or its realized variance",
    "The coming period's weekday, season and length, in place of the last one's",
    "Everything estimated again, with the sampler's noise",
)
KEY = (
    "The four parts take the VaR before to the VaR now, in this order. The new return has the range that is usual for "
    "it, and then its own. The calendar is the coming period's weekday, season and length. The new estimate includes "
    "the sampler's noise."
)
_LEAST_PERCENT = 0.05  # A smaller change rounds to nothing.


def signed(value: float, decimals: int) -> str:
    text = fixed(abs(value), decimals)
    return text if not text.strip("0.") else f"{'+' if value > 0 else '−'}{text}"


def _decimals(change: Change) -> int:
    """Those that the VaR has in a sentence."""
    return len(figure(change.now).partition(".")[2])


def relative(change: Change) -> str:
    if math.isnan(change.percent):
        return signed(change.now - change.before, _decimals(change))
    return f"{signed(change.percent, 1)}%"


def _movement(change: Change) -> str:
    """As in "up 4.1% from 1.52%"."""
    before = f"{figure(change.before)}{change.units.sign}"
    if abs(change.percent) < _LEAST_PERCENT:
        return f"unchanged from {before}"
    size = "" if math.isnan(change.percent) else f" {abs(change.percent):,.1f}%"
    return f"{'up' if change.now > change.before else 'down'}{size} from {before}"


def _outcome(change: Change) -> str:
    return f"a {'gain' if change.loss < 0 else 'loss'} of {figure(abs(change.loss))}{change.units.sign}"


def sentence(change: Change) -> str:
    """To follow one that gives the VaR now."""
    direction = 1 if change.now > change.before else -1
    cause = _SOURCES[max(PARTS, key=lambda part: direction * change.parts[part])]
    chiefly = "" if abs(change.percent) < _LEAST_PERCENT else f", chiefly from {cause}"
    held = "held" if change.held else "was exceeded"
    return f"That is {_movement(change)}{chiefly}. The last VaR {held}, with {_outcome(change)}."


def account(change: Change | Finding, label: str) -> str:
    """All of one forecaster's, for a command. `label` names the VaR."""
    if isinstance(change, Finding):
        return change
    # One more decimal than the VaR has, or small parts would all read as zero.
    parts = ", ".join(f"{_CAUSES[part]} {signed(size, _decimals(change) + 1)}" for part, size in change.parts.items())
    return (
        f"After {when(change.day)} the {label} is {figure(change.now)}{change.units.sign}. {sentence(change)}\n"
        f"Parts of the change, in {'points' if change.units.sign else change.units}: {parts}."
    ).replace("−", "-")


def _cells(change: Change | Finding | None, decimals: int) -> list[str]:
    if not isinstance(change, Change):
        return [AWAITED if change is None else "–"] * (len(PARTS) + 4)
    parts = [signed(size, decimals) for size in change.parts.values()]
    ends = [fixed(value, decimals) for value in (change.before, change.now)]
    return [ends[0], *parts, ends[1], relative(change), "held" if change.held else "exceeded"]


def _remark(changes: Changes, name: str) -> str:
    """Why the leader and the ordinary fit may part ways."""
    own = changes.get(name)
    if not isinstance(own, Change) or own.weight >= DISCOUNTED_WEIGHT:
        return ""
    return f"{subject(name).capitalize()} discounts the last return as an outlier."


def table(changes: Changes, names: list[str], label: str, age: str = "") -> Markup:
    """The leader's among `names` and the EOPE's, with any sentence on the data's `age`.

    It has the same size while the `changes` are still missing, so that nothing moves when they arrive.
    """
    head = leader(names)
    own = changes.get(head)
    if isinstance(own, Finding):
        return Markup('<div class="dpd-change"><p class="dpd-muted">{} {}</p></div>').format(own, age)
    decimals = _decimals(own) if own else 0
    heading = Markup('<th scope="col" class="dpd-muted" title="{}">{}</th>')
    headings = [
        heading.format("In the units of the returns. The four parts take the VaR before to the VaR now", label),
        heading.format("As forecast at the close before", "Before"),
        *map(heading.format, _MEANINGS, HEADINGS.values()),
        heading.format("The VaR before, and the four parts", "Now"),
        heading.format("As a share of the VaR before", "Change"),
        heading.format("Whether the last period's loss was within the VaR before", "Last VaR"),
    ]
    rows = [
        Markup('<tr><th scope="row">{}</th>{}</tr>').format(
            subject(name).removeprefix("the ").removesuffix(" forecaster").capitalize(),
            Markup().join(map(Markup("<td>{}</td>").format, _cells(changes.get(name), decimals))),
        )
        for name in (head, EOPE)
    ]
    return Markup('<div class="dpd-change"><table><tr>{}</tr>{}</table><p class="dpd-muted">{}</p></div>').format(
        Markup().join(headings), Markup().join(rows), f"{age} {_remark(changes, head)}".strip()
    )

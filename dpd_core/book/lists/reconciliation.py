"""A list's totals against ours."""

from dpd_core.book.lists.decisions import Decisions
from dpd_core.book.lists.structure import Structure
from dpd_core.book.lists.sums import Total
from dpd_core.book.lists.words import Field
from dpd_core.text import count, listing


def _outermost(totals: list[Total]) -> list[Total]:
    """Those that no other contains. Of two for the same rows, the one that agrees."""
    found = []
    covered: set[object] = set()
    for total in sorted(totals, key=lambda one: (-len(one.entries), not one.agrees, one.is_converted, not one.cash)):
        if covered.isdisjoint(total.entries):
            found.append(total)
            covered.update(total.entries)
    return found


def reconcile(structure: Structure, sizes: Field, whole: float, decisions: Decisions) -> tuple[float | None, str]:
    """The list's total, and a sentence that sets ours against it. `whole` is what its weights were divided by."""
    if sizes == Field.QUANTITY:
        return None, "The file gives quantities, so it has no total to check."
    unit = whole if sizes == Field.WEIGHT else 1.0

    def shown(size: float) -> str:
        return f"{size / unit:.2%}" if sizes == Field.WEIGHT else f"{size:,.2f}"

    for total in [total for total in structure.totals if not total.agrees][:3]:
        cause = (
            f"Row {total.row + 1} gives a total of {shown(total.stated)}, but the rows that were counted come to "
            f"{shown(total.summed)}."
        )
        decisions.warn("positions_disagree", cause, "See which rows were left out, and whether any are missing.")
    if structure.strays and not structure.failures and len(structure.totals) == 1:
        names = listing([entry.symbol for entry in structure.strays], 3)
        cause = f"The total of {shown(structure.totals[0].stated)} does not cover {names}, which were counted too."
        decisions.warn("positions_disagree", cause, "Delete any row that is a sum of others.")
    totals = _outermost(structure.totals)
    ours = sum(entry.size for entry in structure.held) * unit
    is_mixed = len({entry.paid_in for entry in structure.held}) > 1
    if not totals:
        return None, "The file states no total" + ("." if is_mixed else f". Ours is {shown(ours)}.")
    if len(totals) > 1 and is_mixed:
        agreeing = sum(total.agrees for total in totals)
        return (
            None,
            f"The file has {len(totals):,} totals in several currencies, of which {agreeing:,} agree with ours.",
        )
    stated = sum(total.stated for total in totals)
    opening = f"The file's total is {shown(stated)}"
    if any(total.is_converted for total in totals):
        return stated / unit, f"{opening}, which ours could be at the ECB's rates: its rows are in several currencies."
    summed = sum(total.summed for total in totals)
    verdict = "they agree" if shown(summed) == shown(stated) else f"they differ by {shown(abs(stated - summed))}"
    covered = {entry for total in totals for entry in total.entries}
    outside = [entry.size * unit for entry in structure.held if entry not in covered]
    rest = f" We also count {count(len(outside), 'row')} outside it, of {shown(sum(outside))}." * bool(outside)
    return stated / unit, f"{opening} and ours is {shown(summed)}: {verdict}.{rest}"

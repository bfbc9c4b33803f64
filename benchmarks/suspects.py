"""Recall and false alarms for planted prints and splits."""

from collections import Counter

import dpd_core as dpd
from benchmarks import panel
from benchmarks.common import show

ROUNDS = 10


def kinds_found(book: dict) -> dict:
    days = dpd.unusual_days(book)
    return dict(zip(zip(days["series"], days["date"], strict=True), days["kind"], strict=True))


def main(book: dict) -> None:
    size, untouched = sum(len(data.returns) for data in book.values()), kinds_found(book)
    rows = []
    for kind in ("print", "split"):
        verdicts, false = Counter(), 0
        for turn in range(ROUNDS):
            damaged = {
                name: panel.damage(dpd.as_history(data), f"{kind}s", turn * len(book) + place)
                for place, (name, data) in enumerate(book.items())
            }
            found = kinds_found({name: history.returns for name, (history, _) in damaged.items()})
            truth = {(name, day) for name, (_, days) in damaged.items() for day in days}
            verdicts.update(found.get(day) for day in truth)
            false += sum(own == kind and day not in truth for day, own in found.items())
        total, clean = verdicts.total(), list(untouched.values()).count(kind)
        shares = [verdicts[kind], total - verdicts[kind] - verdicts[None], verdicts[None]]
        rows.append((kind, f"{total:,}", *(f"{n / total:.1%}" for n in shares), f"{false / ROUNDS:.1f}", clean))
    print(f"{len(book)} series, {size:,} returns, {ROUNDS} rounds\n")
    show(
        [
            "Planted",
            "Number",
            "Recall",
            "Listed as another kind",
            "Missed",
            "False alarms a round",
            "With none planted",
        ],
        rows,
    )


if __name__ == "__main__":
    main(panel.load(panel.parser(__doc__).parse_args().folder))

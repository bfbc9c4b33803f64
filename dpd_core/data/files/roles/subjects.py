"""Names such as "AAPL Close" → the subject and the field, in any language: both recur across the table."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from dpd_core.data.files.cells.vocabulary import Role, is_field, role_of, words_of
from dpd_core.data.files.tables.table import Column


def by_subject(columns: Sequence[Column], *, leads: bool) -> dict[str, dict[Column, str]]:
    """Each subject's columns with their fields, if the subject comes first, or else if it comes last."""
    possible = {column: list(cuts(column.name, leads=leads)) for column in columns}
    subjects, fields = (Counter(cut[side] for found in possible.values() for cut in found) for side in (0, 1))

    def merit(cut: tuple[str, str]) -> tuple[int, int]:
        subject, field = cut
        return subjects[subject], len(field) if is_field(field) else -len(field)

    groups: dict[str, dict[Column, str]] = {}
    for column, found in possible.items():
        likely = [
            (subject, field)
            for subject, field in found
            if subjects[subject] > 1 and (fields[field] > 1 or (is_field(field) and not is_field(column.name)))
            if role_of(subject) != Role.ADJUSTED
        ]
        if likely:
            subject, field = max(likely, key=merit)
            groups.setdefault(subject, {})[column] = field
    return {subject: group for subject, group in groups.items() if len(group) > 1}


def cuts(name: str, *, leads: bool) -> Iterator[tuple[str, str]]:
    """Each way to read the name as a subject and a field."""
    name = name[:200].strip("(')") if name.startswith("('") else name[:200]  # pandas writes two levels as a tuple
    for gap in list(re.finditer(r"(?<=.)(?:', '|[\s_.:/|-]+(?=.)|\b(?=\())", name))[:12]:
        before, after = name[: gap.start()], name[gap.end() :]
        yield (before, after) if leads else (after, before)


def mentions(name: str, text: object) -> bool:
    return bool(words := words_of(str(text))) and f" {words} " in f" {words_of(name)} "

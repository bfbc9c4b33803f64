"""The ways in which one date or one time of day is written."""

import datetime
import re
from collections import Counter
from collections.abc import Collection, Iterable
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpd_core.data.files.cells.text import LETTERS
from dpd_core.data.files.cells.vocabulary import fold

ORDERS = ("day first", "month first", "year first")

# RE2 patterns. They only tell what looks like a date; the functions below decide what it is.
_HALF_DAY = r"[AaPp]\.? ?[Mm]\.?|上午|下午|午前|午後|오전|오후"
_ZONE_NAME = r" ?\([^)]*\)| [A-Za-z]+/[A-Za-z_]+| Uhr| [A-Z]{3,4}"
_ZONE = rf"(?: ?(?:Z|[A-Z]{{2,5}}))?(?: ?[-+]\d\d?(?::?\d\d)?)?(?:{_ZONE_NAME})?"
CLOCK = rf"(?:(?:{_HALF_DAY}) ?)?\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?(?:{_HALF_DAY}))?{_ZONE}"
_PLAIN_CLOCK = r"\d\d?:\d\d(?::\d\d)?"
TIME = f"^{CLOCK}$"
_WORD = rf"[{LETTERS}]{{2,}}\.?"
_GAP = r"[-/., ']{0,3}"
_NTH = r"\d\d?(?:st|nd|rd|th|er|º)?"
_YEAR = r"(?:\d{4}|\d\d)"
_DAYS = "|".join(
    (
        r"\d{1,4}[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d?)",
        r"\d{4} \d\d? \d\d?|\d\d? \d\d? \d{4}",
        rf"\d{{1,4}}(?:st|nd|rd|th|er|º)?{_GAP}(?:de |of )?{_WORD}{_GAP}(?:de )?(?:\d{{4}}|\d\d?)",
        rf"{_WORD}{_GAP}{_NTH}[-/., ']{{1,3}}(?:{CLOCK} )?{_YEAR}",
        rf"{_WORD}(?:[-/. ']{{1,3}}|, )(?:de )?{_YEAR}|\d{{4}}[-/. ]{{1,2}}{_WORD}",
        r"\d{4} ?[年년] ?\d\d? ?[月월](?: ?\d\d? ?[日일])?",
        r"\d{4}(?:[-/]|[- ]?[MmQqWw])\d\d?|\d\d?[-/]\d{4}|[Qq]\d[-/ ]?\d{4}",
    )
)
_WEEKDAY = rf"[{LETTERS}]+(?:-feira)?\.?"
DATE = (
    rf"^(?:{_WEEKDAY},? )?(?:{_DAYS})\.?(?:,? ?\(?{_WEEKDAY}\)?)?(?:[T_, -]{{1,3}}{CLOCK}|Z|[-+]\d\d:\d\d)?$"
    rf"|^\d{{8}}(?:[T ]\d{{6}}Z?|[T ]+{CLOCK})$"
)

COMPACT = r"^(?:19|20)\d\d[01]\d(?:[0-3]\d)?$"  # 20240131 or 202401, which are numbers too
# From–to, with the start as its group. The end may be a time alone.
_MOMENT = rf"(?:(?:{_DAYS})(?:[T ]+{_PLAIN_CLOCK}Z?)?|{_PLAIN_CLOCK})"
PERIOD = rf"^({_MOMENT}) ?(?:[-–—/~]|--|to|bis) ?{_MOMENT}(?: \(.*\))?$"

_LANGUAGES = "de fr es pt it nl pl ru tr sv da nb fi cs sk hu ro el uk bg hr sl ca id ms he ar hi"
_LANGUAGES += " et lv lt sr sr_Latn mk sq is af sw fil az kk"
_ENGLISH = "january february march april may june july august september october november december"
# Abbreviations that Windows writes and CLDR does not list.
_WINDOWS_MONTHS = {"de": {"mrz": 3, "janner": 1}, "es": {"set": 9, "setiembre": 9}}
_TOKENS = re.compile(r"\d+|[^\W\d_]+")

Date = tuple[int, int, int]
NO_DATE: Date = (0, 0, 0)


def month_names(texts: Iterable[str]) -> dict[str, int]:
    """The month names of the one language that explains most texts: "listopad" is not one month in all."""
    phrases = Counter(tuple(re.findall(r"[^\W\d_]{3,}", fold(text))) for text in texts)
    phrases.pop((), None)
    best: dict[str, int] = {}
    most = 0
    for language in ("en", *_LANGUAGES.split()):
        if most >= phrases.total():
            break
        # Spreadsheets leave English names in the cells that they failed to convert, and the reverse.
        names = _months_in("en") | _months_in(language)
        explained = sum(number for words, number in phrases.items() if any(word in names for word in words))
        if explained > most:
            best, most = names, explained
    return best


def months_of(texts: Collection[str]) -> dict[str, int]:
    """The month of each text that is one and nothing more, as "Ene.", "janvier" and "1月" are."""
    names = month_names(texts)
    found = {}
    for text in texts:
        word = fold(text).strip(".")
        numbered = re.fullmatch(r"(0?[1-9]|1[0-2]) ?[月월]份?", text)
        if numbered or word in names:
            found[text] = int(numbered[1]) if numbered else names[word]
    return found


@cache
def _months_in(language: str) -> dict[str, int]:
    spellings = list(enumerate(_ENGLISH.split(), 1))
    if language != "en":
        from babel import Locale

        forms = Locale(language).months
        spellings = [
            (number, _TOKENS.findall(fold(name))[-1])
            for context in ("format", "stand-alone")
            for width in ("wide", "abbreviated")
            for number, name in forms[context][width].items()
        ]
    meanings: dict[str, set[int]] = {}
    for number, name in spellings:
        for short in (name, name[:3], name[:4]):
            meanings.setdefault(short, set()).add(number)
    names = {name: min(numbers) for name, numbers in meanings.items() if len(numbers) == 1}
    return names | _WINDOWS_MONTHS.get(language, {})


def read_dates(texts: list[str]) -> np.ndarray:
    """Each text's year, month and day under each of `ORDERS`. A two-digit year is left as it is."""
    iso = pc.extract_regex(pa.array(texts, pa.string()), r"^(?P<y>\d{4})[-/.](?P<m>\d\d)[-/.](?P<d>\d\d)$")
    is_iso = iso.is_valid().to_numpy(zero_copy_only=False)
    fields = np.zeros((len(texts), len(ORDERS), 3), dtype=np.int64)
    # The commonest form is read all at once.
    fields[is_iso] = np.transpose([part.cast(pa.int64()).to_numpy() for part in iso.drop_null().flatten()])[:, None]
    if others := [texts[k] for k in np.flatnonzero(~is_iso)]:
        months = month_names(others)
        fields[~is_iso] = [_read_date(text, months) for text in others]
    return fields


def _read_date(text: str, months: dict[str, int]) -> tuple[Date, Date, Date]:
    tokens = _TOKENS.findall(fold(text))
    digits = [token for token in tokens if token.isdecimal()]
    named = [token for token in tokens if token in months and not token.isdecimal()]
    if not digits or max(map(len, digits)) > 8:
        return NO_DATE, NO_DATE, NO_DATE
    if len(digits) == 1 and not named:
        return _read_compact(digits[0])
    numbers = [int(token) for token in digits]
    long = [len(token) > 2 for token in digits]
    date = NO_DATE
    if len(digits) == 3:
        a, b, c = numbers
        if not long[0]:
            return (c, b, a), (c, a, b), NO_DATE if long[2] else (a, b, c)
        date = (a, b, c)
    elif named and len(digits) == 2:
        # The last name, since "mar" can be a Tuesday before it is March.
        (a, b), month = numbers, months[named[-1]]
        if not any(long) and tokens.index(digits[0]) < tokens.index(named[-1]):
            return (b, month, a), NO_DATE, (a, month, b)
        date = (a, month, b) if long[0] else (b, month, a)
    elif named and len(digits) == 1 and (long[0] or tokens[-1] == digits[0]):
        date = (numbers[0], months[named[-1]], 1)
    elif len(digits) == 2 and sum(long) == 1:
        year, period = numbers if long[0] else numbers[::-1]
        date = _read_period(year, period, {token for token in tokens if not token.isdecimal()})
    return date, date, date


def _read_compact(digits: str) -> tuple[Date, Date, Date]:
    if len(digits) not in (6, 8):
        return NO_DATE, NO_DATE, NO_DATE
    a, b, year = int(digits[:2]), int(digits[2:4]), int(digits[4:])
    return (year, b, a), (year, a, b), (int(digits[:-4]), int(digits[-4:-2]), int(digits[-2:]))


def _read_period(year: int, period: int, words: set[str]) -> Date:
    if words == {"q"}:
        return year, 3 * period - 2, 1
    if words == {"w"}:
        try:
            monday = datetime.date.fromisocalendar(year, period, 1)
        except ValueError:
            return NO_DATE
        return monday.year, monday.month, monday.day
    # Any other word is a month's name in an unknown language.
    return (year, period, 1) if words <= {"m", "年", "月", fold("년"), fold("월")} else NO_DATE


def read_time(text: str) -> tuple[float, float]:
    """Seconds since midnight (NaN if impossible), and the zone's offset in seconds."""
    clock = re.search(r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?", text)
    if clock is None:
        return 0.0, 0.0
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if half := re.search(rf"(?:{_HALF_DAY})(?![A-Za-z])", text):
        afternoon = half[0][0] in "Pp" or half[0] in ("下午", "午後", "오후")
        hour = hour % 12 + 12 * afternoon if hour <= 12 else hour
    zone = re.search(r"([-+])(\d\d?):?(\d\d)?(?!\d)", text[clock.end() :])
    offset = int(f"{zone[1]}1") * (int(zone[2]) * 3600 + int(zone[3] or 0) * 60) if zone else 0
    seconds = hour * 3600 + minute * 60 + second
    return seconds if seconds <= 86_400 and minute < 60 and second < 61 else float("nan"), offset

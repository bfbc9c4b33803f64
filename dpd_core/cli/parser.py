"""What the commands' flags share, and those of `dpd inspect`. None of it needs the engine."""

import argparse
from collections.abc import Collection

from dpd_core.data import READ_OPTIONS, SAMPLES
from dpd_core.validation import AUTO

BASKET = "basket"


def flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def gamma(text: str) -> float | str:
    return text if text == AUTO else float(text)


def add_read_options(parser: argparse.ArgumentParser, subject: str, but: Collection[str] = ()) -> None:
    group = parser.add_argument_group(f"reading {subject} (each is guessed unless given)")
    for option, description in READ_OPTIONS.items():
        if option not in but:
            group.add_argument(flag(option), help=description.replace("%", "%%"))


def add_range(parser: argparse.ArgumentParser, *short_for_latest: str) -> None:
    """`short_for_latest` are any more abbreviations of --latest that --last would make ambiguous."""
    group = parser.add_argument_group("the returns to use (for a series without dates, by their numbers from 0)")
    for end in ("first", "last"):
        text = f"the {end} date, which is included; 2020 or 2020-03 stands for all of it"
        group.add_argument(flag(end), default="", metavar="DATE", help=text)
    group.add_argument("--la", *short_for_latest, dest="latest", help=argparse.SUPPRESS)


def add_file(parser: argparse.ArgumentParser, *short_for_latest: str) -> None:
    parser.add_argument(
        "file", help=f"a table of prices or returns, a saved workspace, or a sample: {', '.join(SAMPLES)}"
    )
    add_range(parser, *short_for_latest)
    add_read_options(parser, "the file")


def add_inspect(parser: argparse.ArgumentParser) -> None:
    add_file(parser, "--l")


def add_lessons(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", default="lessons.html", metavar="FILE", help="default lessons.html")

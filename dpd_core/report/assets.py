"""The templates, styles and scripts that the reports and the dashboard share."""

from functools import cache
from pathlib import Path

FOLDER = Path(__file__).with_name("static")


@cache
def asset(name: str) -> str:
    return (FOLDER / name).read_text("utf-8")

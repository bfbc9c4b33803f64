"""The templates, styles and scripts that the reports and the dashboard share."""

from functools import cache
from pathlib import Path

import jinja2
from markupsafe import Markup

FOLDER = Path(__file__).with_name("static")


@cache
def asset(name: str) -> str:
    return (FOLDER / name).read_text("utf-8")


def templates() -> jinja2.Environment:
    """Every text is escaped. The filter `asset` puts a style or a script in place."""
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(FOLDER), autoescape=True)
    environment.filters["asset"] = lambda name: Markup(asset(name))
    return environment

"""The HTML templates in `static/`. Apart from `assets.py`, which every page imports, since Jinja is slow to import."""

import jinja2
from markupsafe import Markup

from dpd_core.report.assets import FOLDER, asset


def environment() -> jinja2.Environment:
    """Every text is escaped. The filter `asset` puts a style or a script in place."""
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(FOLDER), autoescape=True)
    templates.filters["asset"] = lambda name: Markup(asset(name))
    return templates

"""The course as one HTML file, which needs no network."""

import base64
from collections.abc import Sequence

from markupsafe import Markup
from plotly.offline import get_plotlyjs

from dpd_core.course.contents import TITLES
from dpd_core.report import templates
from dpd_core.version import version


def render(packed: Sequence[bytes]) -> str:
    """From the results of every lesson's step."""
    template = templates.environment().get_template("course.html")
    lessons = [base64.b64encode(one).decode() for one in packed]
    return template.render(titles=TITLES, lessons=lessons, plotly=Markup(get_plotlyjs()), version=version())

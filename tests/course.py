"""The lessons as a browser gets them. They take most of a minute, so one run's tests share them through the store."""

import gzip
import html
import itertools
import json
import pickle
import re
from dataclasses import dataclass
from functools import cache

import numpy as np

from dpd_core.course import contents
from dpd_core.ui import prepare
from dpd_core.ui.background import stored


@cache
def packed_lessons():
    if not stored.has(contents.STORED_AS):
        prepare.store_lessons()
    stored._opened.discard(contents.STORED_AS)  # An earlier test may have found none.
    stored.open_sample(contents.STORED_AS)
    return {number: pickle.loads(stored.pickled_result(contents.step(number))) for number in contents.TITLES}


def numbers_in(text):
    return [float(one) for one in re.findall(r"\d+(?:\.\d+)?", text)]


@dataclass
class Frame:
    """What one setting shows."""

    setting: dict
    packed: dict
    pool: list

    @property
    def sentence(self):
        return html.unescape(self.packed["texts"]["sentence"])

    @property
    def figures(self):
        pairs = re.findall(r"<dt[^>]*>(.*?)</dt><dd>(.*?)</dd>", self.packed["texts"]["figures"])
        return {html.unescape(label): html.unescape(value) for label, value in pairs}

    def _values(self, axis):
        moves = np.array(self.pool[axis["moves"]], float)
        values = np.where(np.isnan(moves), np.nan, np.nancumsum(moves) * axis["step"])
        return 10**values if axis["log"] else values

    def drawn(self, panel, name, kind="line"):
        """The x and y of a line, of dots or of a band, or None."""
        for trace in (self.pool[at] for at in self.packed["traces"][panel]):
            own_kind = "dots" if "marker" in trace else "band" if "fillcolor" in trace else "line"
            if (trace["name"], own_kind) == (name, kind):
                return self._values(trace["x"]), self._values(trace["y"])
        return None

    def marks(self, panel):
        traces = (self.pool[at] for at in self.packed["traces"][panel])
        return [self._values(trace["y"]).item() for trace in traces if "marker" in trace]

    def marked(self, panel, name):
        return self.drawn(panel, name, "dots")[1].item()


class Played:
    def __init__(self, number):
        self.content = json.loads(gzip.decompress(packed_lessons()[number]))
        self.stops = {control["name"]: control["values"] for control in self.content["controls"]}
        settings = itertools.product(*self.stops.values())
        self._frames = {
            values: Frame(dict(zip(self.stops, values, strict=True)), packed, self.content["pool"])
            for values, packed in zip(settings, self.content["frames"], strict=True)
        }

    def __iter__(self):
        return iter(self._frames.values())

    def at(self, **setting):
        """The other controls stay where the lesson opens."""
        opening = {control["name"]: control["values"][control["at"]] for control in self.content["controls"]}
        return self._frames[tuple((opening | setting).values())]

    @property
    def text(self):
        """All that no control changes."""
        return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", self.content["html"])).split())

    @property
    def answer(self):
        return self.content["exercise"]["answer"]

    def axis_range(self, panel, axis="yaxis"):
        layout = self.content["charts"][panel]["layout"][axis]
        return 10 ** np.array(layout["range"]) if layout.get("type") == "log" else np.array(layout["range"])


played = cache(Played)

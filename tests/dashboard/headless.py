"""The pages under Streamlit's AppTest, with no browser."""

import functools
import json
import re
import time
from html import unescape

from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import AppTest

from dpd_core.ui.background.work import SCHEDULER
from dpd_core.ui.startup.launch import app_path

# Otherwise each AppTest reads every installed package's metadata again.
manifest_scanner.scan_component_manifests = functools.cache(manifest_scanner.scan_component_manifests)

QUICK = {"series": "simulated", "first": "1000", "draws": "400", "tune": "200"}


def _wait_for_work():
    """Drawing the page again and again would take the processor from the work that it waits for."""
    deadline = time.monotonic() + 2
    while SCHEDULER.waiting_visitors() and time.monotonic() < deadline:
        time.sleep(0.02)


def finish(app, **state):
    """Rerun until the background work is done, as the browser's polling would."""
    deadline = time.monotonic() + 300
    while True:
        for key, value in state.items():
            app.session_state[key] = value
        app.run()
        assert not app.exception
        if not app.get("progress"):
            return app
        assert time.monotonic() < deadline
        _wait_for_work()


def open_page(name, state=None, **query):
    app = AppTest.from_file(app_path(), default_timeout=120)
    app.query_params.update(query)
    return finish(app.switch_page(f"pages/{name}.py"), **(state or {}))


def unescaped(markdown):
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "")


def answer(app):
    return unescaped(app.main.markdown[0].value)


def html(app):
    return "".join(element.proto.body for element in app.main.get("html"))


def figures(app):
    """The key figures under the answer, by label."""
    pairs = re.findall(r'<dt class="dpd-muted">(.*?)</dt><dd>(.*?)</dd>', html(app))
    return {unescape(label): unescape(value) for label, value in pairs}


def panel_text(app):
    """The words and figures in Compare's panels, as a screen reader gets them."""
    found = re.findall(r'<div class="dpd-head">.*?</div>|<dl class="dpd-numbers">.*?</dl>', html(app))
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", " ".join(found))).split())


def status(app):
    return unescaped(next(caption.value for caption in app.caption if "-badge[" in caption.value))


def click(app, label, **state):
    next(button for button in app.button if label in button.label).click()
    return finish(app, **state)


def shown_table(app, corner):
    cells = next(table.value for table in app.table if corner in unescaped(table.value.columns[0]))
    return cells.map(unescaped).to_numpy()[:, 1:]


def labelled(widgets, label):
    return next(widget for widget in widgets if unescaped(widget.label).startswith(label))


def desk(app):
    return app.session_state["visit"].desk


def workspace(app):
    return desk(app).workspace


def upload(app, **files):
    """Each keyword is a CSV file's name, without its ending."""
    app.file_uploader[0].set_value([(f"{name}.csv", content, "text/csv") for name, content in files.items()])
    return finish(app)


def go_to(app, page, **state):
    return finish(app.switch_page(f"pages/{page}.py"), **state)


def type_in_grid(app, column, cells):
    """`cells` maps a row's name to its text. AppTest cannot edit a grid, so this sends what a browser would."""
    grid = next(one for one in app.dataframe if one.key and one.key.startswith(column))
    names = list(grid.value["Holding"])
    edits = {"edited_rows": {names.index(name): {"value": text} for name, text in cells.items()}}
    states = app._tree.get_widget_states()
    states.widgets.add(id=grid.proto.id, string_value=json.dumps(edits | {"added_rows": [], "deleted_rows": []}))
    return finish(app._run(states))

"""Actions that load series, update them or are refused."""

from tests.dashboard.visits.market import DAYS, WILD
from tests.dashboard.visits.plain_model import FEWEST
from tests.dashboard.visits.visit import MOST_REVISIONS, action, can_revise, has_files, has_series, read


@action(12, lambda visit: not visit.keys_of("wide.csv"))
def upload_a_table(visit):
    feed = visit.files[0]
    visit.upload(feed.name, feed.file())
    visit.model.show_loaded([visit.model.add(read(feed, name, name)) for name in feed.columns])


@action(12, lambda visit: not visit.keys_of("fund.csv"))
def upload_a_file(visit):
    feed = visit.files[1]
    visit.upload(feed.name, feed.file())
    visit.model.show_loaded([visit.model.add(read(feed, "Close", feed.name))])


def upload_longer(visit, feed, name=None, start=0):
    model = visit.model
    feed.rows += visit.random.randint(1, 6)
    visit.upload(name or feed.name, feed.file(start))
    held = {key: one for key, one in model.series.items() if one["feed"] is feed}
    model.update({key: read(feed, one["column"], None, start) for key, one in held.items()})
    model.show_loaded(list(held))


@action(2, has_files)
def update(visit):
    upload_longer(visit, visit.pick(visit.loaded_files()))


@action(2, has_files)
def update_under_a_browsers_name(visit):
    feed = visit.pick(visit.loaded_files())
    upload_longer(visit, feed, name=feed.name.replace(".", " (1)."))


@action(2, has_files)
def update_after_a_dividend(visit):
    feed = visit.pick(visit.loaded_files())
    feed.adjustment *= 0.987
    upload_longer(visit, feed)


@action(2, has_files)
def update_with_the_last_rows(visit):
    feed = visit.pick(visit.loaded_files())
    end = min(max(one["returns"]) for one in visit.model.series.values() if one["feed"] is feed)
    upload_longer(visit, feed, start=DAYS.index(end) - 30)


def upload_revised(visit, days, factor):
    """For choice, of a day that has a verdict."""
    model = visit.model
    able = [key for key, one in model.series.items() if one["feed"] in visit.loaded_files()]
    able = [key for key in able if model.series[key]["feed"].revisions < MOST_REVISIONS]
    key = visit.pick([key for key in able if model.verdicts(key)] or able)
    series = model.series[key]
    day = visit.pick([day for day in model.verdicts(key) if day in days] or days)
    series["feed"].revise(series["column"], day, factor)
    upload_longer(visit, series["feed"])
    assert day not in series["returns"] or day in visit.visitor.text


@action(1, can_revise)
def update_with_a_revised_return(visit):
    upload_revised(visit, DAYS[1:140], 1.2)


@action(2, can_revise)
def update_with_a_corrected_wild_day(visit):
    upload_revised(visit, list(WILD), 0.05)


def has_one_fund(visit):
    return [visit.model.series[key]["name"] for key in visit.keys_of("fund.csv")] == ["fund.csv"]


def upload_a_namesake(visit):
    feed = visit.feed("fund.csv", "Close", "Open")
    visit.upload(feed.name, feed.file())
    visit.check()
    assert "differs from the one that you have" in visit.visitor.text
    return feed


@action(2, has_one_fund)
def replace_mine(visit):
    (key,) = visit.keys_of("fund.csv")
    column = visit.model.series[key]["column"]
    feed = upload_a_namesake(visit)
    visit.visitor.click("Replace mine")
    visit.model.replace(key, read(feed, column, None))
    visit.model.show_loaded([key])


@action(1, has_one_fund)
def keep_both(visit):
    (key,) = visit.keys_of("fund.csv")
    column = visit.model.series[key]["column"]
    feed = upload_a_namesake(visit)
    visit.visitor.click("Keep both")
    visit.model.show_loaded([visit.model.add(read(feed, column, feed.name))])


@action(1, has_one_fund)
def keep_only_mine(visit):
    upload_a_namesake(visit)
    visit.visitor.click("Keep only mine")


@action(6, lambda visit: visit.model.before_update)
def undo_the_update(visit):
    visit.visitor.press("undo-update")
    visit.model.undo()


@action(2, lambda visit: visit.model.before_update)
def keep_the_update(visit):
    visit.visitor.press("keep-update")
    visit.model.before_update = {}


@action(2, has_series)
def download(visit):
    model = visit.model
    feed = visit.pick(visit.tickers.values())
    feed.rows += 1
    visit.go_to("data", "compare")
    if visit.visitor.page == "compare":
        visit.visitor.set("text_input", "A Yahoo ticker", feed.name.lower())
    else:
        visit.visitor.find("text_input", "Tickers").set_value(feed.name)
        visit.visitor.click("Download")
    series = read(feed, "Close", feed.name)
    keys = visit.keys_of(feed.name)
    if keys:
        model.update({keys[0]: series})
    model.show_loaded(keys or [model.add(series)])


@action(2, lambda visit: any(map(visit.keys_of, visit.tickers)))
def refresh(visit):
    visit.go_to("simulation", "portfolio", *["data", "backtest", "forecast"] * has_series(visit))
    for feed in visit.tickers.values():
        feed.rows += 2
        feed.adjustment *= 0.99
    visit.visitor.press("refresh")
    held = {key: feed for feed in visit.tickers.values() for key in visit.keys_of(feed.name)}
    visit.model.update({key: read(feed, "Close", None) for key, feed in held.items()})


@action(6, lambda visit: visit.model.in_use in visit.keys_of("fund.csv"))
def correct_a_guess(visit):
    model = visit.model
    series = model.series[model.in_use]
    column = visit.pick(series["in_file"], unlike=series["column"])
    visit.go_to("data")
    visit.visitor.set("selectbox", "Column", column)
    if len(series["in_file"][column]) < FEWEST:
        dismiss_the_refusal(visit)
        return
    model.series[model.in_use] = series | {"column": column, "returns": series["in_file"][column]}
    model.show_loaded([model.in_use])


def dismiss_the_refusal(visit):
    assert any("still loaded" in error.value for error in visit.visitor.app.error)
    visit.visitor.press("dismiss-refusal")


@action(1)
def upload_a_letter(visit):
    visit.upload("fund.csv", b"Dear all,\nno numbers here\n")
    dismiss_the_refusal(visit)


@action(1, lambda visit: visit.saved)
def open_a_damaged_workspace(visit):
    content = visit.saved[0]
    visit.upload("workspace.dpd", content[: visit.random.randrange(1, len(content) - 30)])
    dismiss_the_refusal(visit)

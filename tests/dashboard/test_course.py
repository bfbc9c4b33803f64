"""The course in Chromium, at a projector's 1280 × 720: on the page, and in its own file with the network off."""

import re

import pytest

from tests.course import packed_lessons, played
from tests.dashboard import browser as ui
from tests.dashboard.looks import faint, overprinted, spill

pytestmark = pytest.mark.skipif(not ui.CHROMIUM, reason="no Chromium on PATH; set DPD_CHROMIUM to its location")
NUMBERS = range(1, 8)
_PAINT = "canvases => canvases.map(canvas => canvas.toDataURL()).join()"
_LAST_POINTS = "chart => chart.data.filter(trace => trace.meta === 'moving').map(trace => [trace.name, trace.y.at(-2)])"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    packed_lessons()
    with ui.dashboard(tmp_path_factory.mktemp("server")) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture
def tab(chromium):
    tab, errors = ui.new_tab(chromium, width=1280, height=720), []
    tab.on("pageerror", lambda error: errors.append(error))
    yield tab
    tab.context.close()
    assert errors == []


@pytest.fixture(scope="module")
def taken_home(server, chromium, tmp_path_factory):
    tab = ui.new_tab(chromium, f"{server.url}/learn")
    with tab.expect_download() as download:
        tab.get_by_role("button", name="Take it home").first.click()
    download.value.save_as(path := tmp_path_factory.mktemp("home") / download.value.suggested_filename)
    tab.context.close()
    return path


def opened(tab, number):
    lesson = tab.locator(f"[data-lesson='{number}']")
    lesson.locator(".js-plotly-plot .scatterlayer").nth(1).wait_for(state="attached")
    lesson.wait_for()
    return lesson


def sentence(lesson):
    return lesson.locator(".dpd-sentence").inner_text()


def assert_readable(tab):
    disabled = [text.strip() for text in tab.locator("button:disabled").all_inner_texts()]  # Faint on purpose.
    assert [found for found in faint(tab) if found[0] not in disabled] == []
    assert overprinted(tab) == []


def drag_to_both_ends(tab, lesson, row, says):
    """The words and the picture follow while the button is still down."""
    track = row.locator("input").bounding_box()
    middle = track["y"] + track["height"] / 2
    tab.mouse.move(track["x"] + track["width"] / 2, middle)
    tab.mouse.down()
    pictures = []
    for end, x in ((0, track["x"]), (-1, track["x"] + track["width"])):
        tab.mouse.move(x, middle)
        assert sentence(lesson) == says(end)
        pictures.append(lesson.locator(ui.PREVIEW).evaluate_all(_PAINT))
    tab.mouse.up()
    assert all(pictures) and pictures[0] != pictures[1]


def move_every_control(tab, lesson, course, setting):
    for name, stops in course.stops.items():
        row = lesson.locator(f"[data-control={name}]")

        def says(at, name=name, stops=stops):
            setting[name] = stops[at]
            return course.at(**setting).sentence

        if row.locator("[type=range]").count():
            drag_to_both_ends(tab, lesson, row, says)
        else:
            row.locator("[type=radio], button").last.click()
            assert sentence(lesson) == says(1)
    assert not lesson.locator(ui.PREVIEW).count()
    frame = course.at(**setting)
    for panel in frame.packed["traces"]:
        chart = lesson.locator(f"[class$='-{panel}'] .js-plotly-plot")
        for name, height in dict(chart.evaluate(_LAST_POINTS)[::-1]).items():
            drawn = frame.drawn(panel, name, "band") or frame.drawn(panel, name)
            assert drawn is None or height == pytest.approx(drawn[1][-2]), (panel, name)


def answer_the_exercise(lesson, right):
    box = lesson.get_by_role("textbox", name="Your answer")
    for typed, verdict in ((f"{2 * right:.2f}", "Too high."), ("?", "Type a number."), (f"{right:,.2f}", "Right.")):
        box.fill(typed)
        box.press("Enter")
        assert lesson.locator(".dpd-exercise output").inner_text() == verdict


def go_through_the_course(tab, window, address):
    for number in NUMBERS:
        lesson = opened(tab, number)
        tab.wait_for_url(re.compile(address.format(number) if number > 1 else ""))
        course = played(number)
        # Lesson 2 leaves γ at its upper end, and it keeps its place.
        setting = {"gamma": 1.0} if number > 2 else {}
        assert sentence(lesson) == course.at(**setting).sentence
        assert lesson.locator("math").count() and not lesson.locator("details[open]").count()
        assert spill(window) == [0, 0]
        assert_readable(tab)
        move_every_control(tab, lesson, course, setting)
        answer_the_exercise(lesson, course.answer)
        for summary in lesson.locator("summary").all():
            summary.click()
        assert spill(window) == [0, 0]
        assert_readable(tab)
        if number % 2:
            tab.keyboard.press("ArrowRight")
        else:
            tab.get_by_role("button", name="Next").click()
    tab.keyboard.press("PageUp")
    assert sentence(opened(tab, 6)) == played(6).at(n=4000, gamma=1.0, sample=2).sentence
    tab.get_by_role("button", name="Back").click()
    opened(tab, 5)


def test_the_course_on_the_page(tab, server):
    tab.goto(f"{server.url}/learn")
    go_through_the_course(tab, tab.get_by_test_id("stMain"), "lesson={}")
    assert "gamma=1" in tab.url
    ui.go_to(tab, "The paper")
    assert "lesson" not in tab.url
    tab.keyboard.press("PageDown")
    ui.go_to(tab, "Lessons")
    assert sentence(opened(tab, 5)) == played(5).at(gamma=1.0, share=0.05).sentence


def test_the_course_in_its_file_in_the_dark_with_no_network(tab, taken_home):
    assert taken_home.name == "lessons.html" and taken_home.stat().st_size < 8_000_000
    requests = []
    tab.on("request", lambda request: requests.append(request.url))
    tab.context.set_offline(True)
    tab.emulate_media(color_scheme="dark")
    tab.goto(taken_home.as_uri())
    go_through_the_course(tab, tab.locator("html"), "#lesson-{}")
    assert [url for url in requests if not url.startswith(("blob:", "data:"))] == [taken_home.as_uri()]


def test_the_file_prints_a_lesson_a_page_with_its_answers(tab, taken_home):
    tab.goto(f"{taken_home.as_uri()}#lesson-4")
    opened(tab, 4)
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", tab.pdf(format=paper, landscape=True))) == len(NUMBERS)
    assert not tab.locator("details[open]").count()
    tab.emulate_media(media="print")
    for number in NUMBERS:
        assert opened(tab, number).locator("details[open]").count() == 2


def test_a_link_opens_its_lesson_at_its_gamma_on_a_phone_in_the_dark(tab, server):
    tab.emulate_media(color_scheme="dark")
    tab.set_viewport_size({"width": 390, "height": 844})
    tab.goto(f"{server.url}/learn?lesson=3&gamma=0.5")
    for number in NUMBERS[2:]:
        assert sentence(opened(tab, number)) == played(number).at(gamma=0.5).sentence
        assert spill(tab.get_by_test_id("stMain"))[0] == 0
        assert_readable(tab)
        tab.keyboard.press("PageDown")

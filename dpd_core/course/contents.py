"""The lessons in order, and the step that computes each."""

from dpd_core.analysis.steps import Effort, Step
from dpd_core.course.frames import pack
from dpd_core.course.lesson import Lesson
from dpd_core.course.lessons import garch, objective, posterior, price, remedies, value_at_risk, wild_day
from dpd_core.progress import Progress, no_progress, part_of

_MODULES = dict(enumerate((garch, wild_day, objective, remedies, price, posterior, value_at_risk), 1))
TITLES: dict[int, str] = {number: module.TITLE for number, module in _MODULES.items()}
STORED_AS = "lessons"  # Among the results that `make setup` keeps.
_BUILDING_SHARE = 0.9


def lesson(number: int, progress: Progress = no_progress) -> Lesson:
    return _MODULES[number].build(progress)


def _packed(number: int, progress: Progress = no_progress) -> bytes:
    return pack(number, lesson(number, part_of(progress, 0, _BUILDING_SHARE)))


def step(number: int) -> Step[bytes]:
    """Its result is the whole lesson, at every setting, as `lesson.js` opens it."""
    return Step(f"Computing lesson {number}", _packed, (number,), Effort.LONG)

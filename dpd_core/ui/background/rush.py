"""When many visitors act at once, everybody's chart goes before the rest of anybody's page, and before their fits."""

import threading

_CROWD = 3
_LONGEST_WAIT = 5.0  # Seconds.

_changed = threading.Condition()
_without_chart: set[str] = set()


def size() -> int:
    return len(_without_chart)


def is_on() -> bool:
    return size() >= _CROWD


def join(visitor: str) -> None:
    with _changed:
        _without_chart.add(visitor)


def leave(visitor: str) -> bool:
    """Whether they were still in."""
    with _changed:
        was_in = visitor in _without_chart
        _without_chart.discard(visitor)
        if not _without_chart:
            _changed.notify_all()
        return was_in


def give_way(visitor: str) -> None:
    """Call once the chart is sent. A second call does nothing."""
    with _changed:
        if leave(visitor) and is_on():
            _changed.wait_for(lambda: not _without_chart, _LONGEST_WAIT)

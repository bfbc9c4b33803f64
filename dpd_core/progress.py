"""How long work reports its progress, and is cancelled."""

from collections.abc import Callable

# Called with the share of work done. It may raise `Cancelled` to stop the work.
Progress = Callable[[float], None]


def no_progress(share: float) -> None:
    pass


def part_of(progress: Progress, start: float, width: float) -> Progress:
    return lambda share: progress(start + width * share)

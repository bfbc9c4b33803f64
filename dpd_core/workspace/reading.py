"""`read_workspace`: a saved workspace's series, for Python."""

import os

from dpd_core.data import Book
from dpd_core.workspace.desk import Desk
from dpd_core.workspace.file import from_path


def read_workspace(path: str | os.PathLike[str], *, as_read: bool = False) -> Book:
    """The series in a workspace that the dashboard saved, each under its verdicts and within its dates.

    Args:
        path: The file that *Save workspace* gave.
        as_read: True gives each series whole, without its verdicts. Default: False.

    Raises:
        DataError if the file is damaged, too large or from a later release.
    """
    desk = Desk(from_path(os.fspath(path)))
    prepared = map(desk.prepared, desk.workspace.own)
    series = {one.data.name: one.dataset.data if as_read else one.in_dates for one in prepared}
    return Book(series, desk.workspace.problems)

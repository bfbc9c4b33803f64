"""Work for the tests' worker processes, which must be able to import it."""

import os
import time

from dpd_core.errors import DataError


def square(number, progress):
    return number**2


def refuse(number, progress):
    raise DataError(f"job {number} is bad")


def die(number, progress):
    os._exit(1)


def never_end(marker, progress):
    marker.touch()
    while True:
        progress(0.5)
        time.sleep(0.01)

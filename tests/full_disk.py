"""Writes that really fail, without a disk to fill."""

from contextlib import contextmanager

import pytest


@contextmanager
def full_disk():
    """This process can make files, but cannot put a byte in one."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)

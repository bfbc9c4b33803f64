"""Writes `released_17d8f1b/`, from simulated and canned data. Run it once, from a checkout of that release:

cd RELEASE && PYTHONPATH=.:THIS_FOLDER python -m record_second
"""

import recording
import second_program

from dpd_core.ui.session.state import FIELDS

if __name__ == "__main__":
    recording.record(second_program, FIELDS)

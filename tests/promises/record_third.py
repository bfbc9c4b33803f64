"""Writes `released_d2567b4/`, from simulated and canned data. Run it once, from a checkout of that release:

cd RELEASE && PYTHONPATH=.:THIS_FOLDER python -m record_third
"""

import recording
import third_program

from dpd_core.ui.session.state import FIELDS

if __name__ == "__main__":
    recording.record(third_program, FIELDS)

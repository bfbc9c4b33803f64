"""From an estimate to what comes next. `origin.py` states the whole forecast."""

"""The recommended forecaster's figures on the samples.

A change that is meant to move them rewrites the record: python -m tests.forecasting.recording
"""

import json
import warnings
from pathlib import Path

import dpd_core as dpd

RECORD = Path(__file__).with_name("recorded.json")
STEPS = (1, 10, 60)
COLUMNS = ("volatility", "q05", "q95", "var", "es", "es_unclipped", "var_if_real", "var_if_print")
PEG_BREAKS = "2015-01-15"


def _book():
    book = {name: dpd.load_sample(name).window("2013", "2018") for name in ("sp500", "nasdaq")}
    return dpd.portfolio(book, {"sp500": 1, "nasdaq": -0.5})


CASES = {
    "shares": lambda: dpd.load_sample("sp500").window("2013", "2018"),
    "an open wild day": lambda: dpd.load_sample("eurchf").window("2012", PEG_BREAKS),
    "a real wild day": lambda: dpd.load_sample("eurchf").window("2012", "2015-06-01").settle({PEG_BREAKS: "real"}),
    "a hedged portfolio": _book,
}


def figures(case):
    fit = dpd.fit(CASES[case](), preset="recommended", engine="importance")
    table = dpd.forecast(fit, max(STEPS), 0.99).set_index("step").filter(COLUMNS)
    return {f"{column} {step}": float(table.at[step, column]) for column in table for step in STEPS}


if __name__ == "__main__":
    warnings.simplefilter("ignore", dpd.DpdWarning)
    rounded = {case: {name: float(f"{value:.8g}") for name, value in figures(case).items()} for case in CASES}
    RECORD.write_text(json.dumps(rounded, indent=1) + "\n")

"""The EOPE against the EDPE that validation recommends, with every default, on four markets."""

import dpd_core as dpd
from benchmarks.common import markets, show


def main() -> None:
    rows = []
    for name, returns in markets().items():
        choice = dpd.choose_gamma(returns)
        ordinary, robust = choice.table.loc["EOPE"], choice.table.loc[choice.rows[choice.gamma]]
        scores = (
            f"{ordinary[score]:.4g} / {robust[score]:.4g}"
            for score in ("rmse", "mae", "qlike", "quantile_loss", "violations")
        )
        outcome = "the same fit"
        if choice.gamma:
            outcome = f"{robust['rmse'] / ordinary['rmse'] - 1:+.1%}, p = {robust['dm_p']:.2g}"
        rows.append((name, len(choice.test.returns), f"{choice.gamma:g}", f"{choice.hindsight:g}", *scores, outcome))
    header = [
        "Series",
        "Test days",
        "γ",
        "Hindsight γ",
        "RMSE",
        "MAE",
        "QLIKE",
        "Quantile loss",
        "Violations",
        "Change in RMSE",
    ]
    show(header, rows)


if __name__ == "__main__":
    main()

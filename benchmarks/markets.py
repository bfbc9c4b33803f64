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
        outcome = (
            "the same fit"
            if choice.gamma == 0
            else f"{'wins' if robust['rmse'] < ordinary['rmse'] else 'loses'}, p = {robust['dm_p']:.2f}"
        )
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
        "EDPE on RMSE",
    ]
    show(header, rows)


if __name__ == "__main__":
    main()

"""Coverage of plain and calibrated 95% intervals on clean paths."""

import dpd_core as dpd
from benchmarks.common import show


def main() -> None:
    table = dpd.monte_carlo((1, 0.15, 0.8), 2000, 0, [0.2, 0.5], 1000, calibrate=True, workers=2)
    rows = [
        (
            row.gamma, row.estimator,
            *(f"{share:.1%}" for share in (row.omega_coverage, row.alpha_coverage, row.beta_coverage)),
            f"{row.total_scaled_rmse:.3f} ± {row.total_scaled_rmse_se:.3f}",
        )
        for row in table.sort_values("gamma", kind="stable").itertuples()
    ]  # fmt: skip
    show(["γ", "Posterior", "ω", "α", "β", "Total scaled RMSE"], rows)


if __name__ == "__main__":
    main()

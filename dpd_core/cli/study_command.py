"""`dpd study`."""

from argparse import Namespace

from dpd_core.cli.checkpoints import checkpointed
from dpd_core.cli.output import Output, as_rows, as_text, check_outputs, progress_bar, save_csv
from dpd_core.inference.presets import PAPER_GAMMAS
from dpd_core.report.paper import paper_studies
from dpd_core.study.checkpoint import default_name
from dpd_core.study.montecarlo import Study, estimators
from dpd_core.study.runner import run_studies
from dpd_core.study.simulation import Design


def study(arguments: Namespace) -> Output:
    check_outputs(arguments)
    if arguments.paper:
        studies = paper_studies(arguments.seed, arguments.engine)
    else:
        design = Design(arguments.theta, arguments.n, arguments.contamination, arguments.size, arguments.outliers)
        chosen = estimators(arguments.gammas or PAPER_GAMMAS, arguments.student, arguments.calibrate)
        studies = [Study(design, chosen, arguments.prior, arguments.seed, arguments.engine)]
    with checkpointed(arguments, default_name(studies)) as (journal, warnings), progress_bar("Replicating") as progress:
        table = run_studies(studies, arguments.replications, arguments.workers, arguments.scheduler, journal, progress)
        save_csv(arguments.csv, table)
    shown = ["estimator", "gamma", "omega", "alpha", "beta", "total_scaled_rmse", "total_scaled_rmse_se", "nutpie_fits"]
    blocks = [
        f"θ = ({theta}), n = {n}, contamination {rate:g}\n{as_text(rows[shown])}"
        for (theta, n, rate), rows in table.groupby(["theta", "n", "contamination"], sort=False)
    ]
    record = {"seed": arguments.seed, "engine": arguments.engine, "rows": as_rows(table)}
    return Output(record, "\n\n".join(blocks), warnings)

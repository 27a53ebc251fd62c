"""A tuning's folder."""

from pathlib import Path

from ecgtem_sim.files.tables import write_rows
from ecgtem_sim.workflows.results import SUMMARY_FILES, write_summary
from ecgtem_sim.workflows.sweep.files import write_samples
from ecgtem_sim.workflows.tune.bill import BILL_HEADER, tuned_bill
from ecgtem_sim.workflows.tune.report import write_tune_report
from ecgtem_sim.workflows.tune.run import Tuning

TUNE_FILES = ("bom.csv", "samples.csv", *SUMMARY_FILES, "report.html")


def write_tuning(folder: Path, tuning: Tuning, report: bool = True) -> None:
    """Where the specs cannot be met, there is no design file and no bill to order from."""
    sweep = tuning.confirmation
    design = tuning.design if tuning.is_met else None
    write_summary(folder, tuning.summary(), design, sweep.bench.sources)
    write_samples(folder / "samples.csv", sweep)
    if tuning.is_met:
        write_rows(folder / "bom.csv", BILL_HEADER, [[*r.values()] for r in tuned_bill(tuning)])
    if report:
        write_tune_report(folder / "report.html", tuning)

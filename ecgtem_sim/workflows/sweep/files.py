"""A sweep's folder."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from ecgtem_sim.design.variation import METRICS
from ecgtem_sim.design.writer import dump_design
from ecgtem_sim.files.junit import Case, junit_xml
from ecgtem_sim.files.tables import write_rows
from ecgtem_sim.workflows.results import SOURCES, SUMMARY_FILES, write_summary
from ecgtem_sim.workflows.sweep.result import Sweep
from ecgtem_sim.workflows.sweep.samples import COLUMNS

SWEEP_FILES = ("samples.csv", "junit.xml", *SUMMARY_FILES, "report.html")
_ERRORS_NAMED = 50


def write_sweep(
    folder: Path, sweep: Sweep, report: bool = True, export: Iterable[int] = ()
) -> None:
    """Write the results, and each sample of `export` as sample-N.yaml."""
    write_summary(folder, sweep.summary(), sweep.design, sweep.bench.sources)
    write_samples(folder / "samples.csv", sweep)
    (folder / "junit.xml").write_text(sweep_junit(sweep), encoding="utf-8")
    if sweep.sensitivity:
        header = (
            "metric",
            "rank",
            "factor",
            "share",
            "change_at_low",
            "change_at_high",
            "designators",
        )
        write_rows(folder / "sensitivity.csv", header, _sensitivity_rows(sweep))
    for row in export:
        board = sweep.bench.sources.found_in(Path(SOURCES), sweep.sample_design(row))
        text = _export_header(sweep, row) + dump_design(board)
        (folder / f"sample-{row}.yaml").write_text(text, encoding="utf-8")
    if report:
        from ecgtem_sim.workflows.sweep.report import write_sweep_report

        write_sweep_report(folder / "report.html", sweep)


def write_samples(path: Path, sweep: Sweep) -> None:
    samples, statuses = sweep.samples, sweep.samples.statuses(sweep.specs)
    metrics = samples.metric_names
    metrics += COLUMNS[len(METRICS) :] if sweep.design.sweep.calibrated else ()
    table = samples.table[:, [COLUMNS.index(name) for name in metrics]]
    meets = {name: samples.margins(name, spec) >= 0 for name, spec in sweep.specs.items()}

    def cells(row: int) -> list[object]:
        engine = "spice" if samples.in_spice[row] else "behavioral"
        failed = [name for name in meets if not meets[name][row] and row not in samples.causes]
        numbers = [*samples.values[row].tolist(), *table[row].tolist()]
        return [
            row,
            *numbers,
            statuses[row].item(),
            engine,
            " ".join(failed),
            samples.causes.get(row, ""),
            sweep.srr_source(row),
        ]

    verdict = ("status", "engine", "failed_specs", "cause", "srr_source")
    header = ("sample", *samples.keys, *metrics, *verdict)
    write_rows(path, header, map(cells, range(len(samples))))


def sweep_junit(sweep: Sweep) -> str:
    """A case for the yield, one for each spec, and one for each run that gave no result."""
    count, samples = len(sweep.samples), sweep.samples
    message = f"{sweep.pass_count} of {count} samples pass"
    cases = [Case("sweep", "yield", None if sweep.passed else "failure", message)]
    allowed = math.floor((1 - sweep.design.sweep.min_yield) * count + 1e-9)
    for name, spec in sweep.design.specs.items():
        if name not in sweep.specs:
            cases.append(Case("specs", name, "skipped", "this input cannot show it"))
            continue
        failures = sweep.spec_statistics(name)["failures"]
        message = f"{failures} of {count} samples are not {spec}"
        cases.append(Case("specs", name, "failure" if failures > allowed else None, message))
    errors = [row for row in sorted(samples.causes) if samples.is_error[row]]
    cases += [
        Case("runs", f"sample {row}", "error", samples.causes[row])
        for row in errors[:_ERRORS_NAMED]
    ]
    return junit_xml("ecgtem sweep", cases)


def _sensitivity_rows(sweep: Sweep) -> Iterator[tuple[object, ...]]:
    sensitivity = sweep.sensitivity
    assert sensitivity is not None
    for metric in sensitivity.samples.metric_names:
        low, high = sensitivity.changes(metric)
        for rank, (factor, share) in enumerate(sensitivity.shares(metric).items(), 1):
            index = sensitivity.space.factors.index(factor)
            designators = ",".join(sweep.designators(factor))
            yield metric, rank, factor, share, low[index], high[index], designators


def _export_header(sweep: Sweep, row: int) -> str:
    command = f"# Sample {row} of a sweep. With the sweep's input, this runs it at one phase:\n"
    command += f"#   ecgtem run sample-{row}.yaml"
    command += f" --netlists {SOURCES}" if sweep.bench.sources.netlists else ""
    if sweep.mode == "grid":
        return f"{command}\n"
    if sweep.design.sweep.calibrated:
        return f"{command}\n# The solver then knows these values, as after a perfect calibration.\n"
    return f"{command} --nominal design.yaml\n"

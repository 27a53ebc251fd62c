"""Running a study by name, and writing what it found."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.core.errors import InputError, suggest
from ecgtem_sim.core.progress import Progress, no_progress
from ecgtem_sim.design.loader import load_design
from ecgtem_sim.design.model import Design
from ecgtem_sim.files.output import OutputFolder
from ecgtem_sim.files.tables import write_rows
from ecgtem_sim.report.page import Page, Section, Table, write_page
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.workflows.provenance import input_summary, with_provenance
from ecgtem_sim.workflows.results import SUMMARY_FILES, write_summary
from ecgtem_sim.workflows.studies.catalogue import StudyEntry, find_study
from ecgtem_sim.workflows.studies.denoisers import study_denoisers
from ecgtem_sim.workflows.studies.hardware import study_hardware
from ecgtem_sim.workflows.studies.heart_rate import study_heart_rate
from ecgtem_sim.workflows.studies.methods import METHODS
from ecgtem_sim.workflows.studies.reconstruction import study_reconstruction
from ecgtem_sim.workflows.studies.records import read_records
from ecgtem_sim.workflows.studies.study import Findings, Row, StudyPlan
from ecgtem_sim.workflows.studies.theorem import study_theorem

_RUNNERS: dict[str, Callable[[StudyPlan], Findings]] = {
    "theorem": study_theorem,
    "denoisers": study_denoisers,
    "reconstruction": study_reconstruction,
    "heart-rate": study_heart_rate,
    "hardware": study_hardware,
}
_SNR_RANGE_DB = (-60.0, 200.0)


class Summary(dict[str, Any]):
    """A study's `summary` is a dictionary, and can be called like that of every other result."""

    def __call__(self) -> dict[str, Any]:
        return dict(self)


@dataclass(frozen=True, eq=False)
class StudyResult:
    """What was done, its main table as text, every table as rows, and summary.json's content."""

    lead: str
    headline: Table
    tables: dict[str, list[Row]]
    summary: Summary


def run_study(
    name: str,
    *,
    records: Sequence[Ecg] = (),
    design: Design | None = None,
    methods: Sequence[str] = (),
    snrs_db: Sequence[float] = (),
    full: bool = False,
    seed: int = 0,
    out: str | Path | None = None,
    report: bool = True,
    progress: Progress = no_progress,
) -> StudyResult:
    """Run one of the paper's experiments.

    Parameters
    ----------
    name
        theorem, denoisers, reconstruction, heart-rate or hardware.
    records
        Each is used whole. By default, an excerpt of MIT-BIH record 208.
    design
        `board` by default. The study scales the integrating capacitor for each firing rate.
    methods, snrs_db
        In place of all methods, and of the study's own SNRs.
    full
        The paper's size, in place of a quick one.
    seed
        Of all that is random, in place of the design's `noise.seed`.
    out
        A folder for the tables and summary.json, and with `report` for the plots and report.html.
    """
    entry = find_study(name)
    given = {"--ecg": records, "--design": design, "--method": methods, "--snr": snrs_db}
    for flag, value in given.items():
        entry.refuse_unused(flag, {flag: value or None})
    if "--ecg" in entry.options:
        records = records or read_records((), entry.duration_s(full))
    plan = StudyPlan(
        full,
        seed,
        progress=progress,
        design=design or load_design("board"),
        records=tuple(records),
        methods=tuple(dict.fromkeys(methods or METHODS)),
        snrs_db=tuple(sorted(set(map(float, snrs_db)))),
    )
    _check(plan, name, entry)
    if out is None:
        return _result(name, plan, _RUNNERS[name](plan))
    names = ["summary.json", *(f"{table}.csv" for table in entry.tables)]
    names += [*SUMMARY_FILES] * ("--design" in entry.options) + ["report.html"] * report
    names += [f"{plot}.png" for plot in entry.plots] * report
    with OutputFolder(out, names, command=f"study {name}") as folder:
        findings = _RUNNERS[name](plan)
        result = _result(name, plan, findings)
        with folder.replacing() as staging:
            for table, rows in result.tables.items():
                write_rows(staging / f"{table}.csv", [*rows[0]], ([*row.values()] for row in rows))
            write_summary(staging, result.summary, plan.design if "design.yaml" in names else None)
            if report:
                _write_report(staging, entry.title, plan, findings, result.summary["warnings"])
    return result


def _check(plan: StudyPlan, name: str, entry: StudyEntry) -> None:
    circuit_of(plan.design).refuse_unsimulable()
    if plan.seed < 0:
        raise InputError(f"--seed is {plan.seed}; expected 0 or more")
    for method in plan.methods:
        if method not in METHODS:
            raise InputError(f'--method: "{method}" is unknown; {suggest(method, METHODS)}')
    low_db, high_db = _SNR_RANGE_DB
    for snr_db in plan.snrs_db:
        if not low_db <= snr_db <= high_db:
            raise InputError(f"--snr is {snr_db:g}; expected {low_db:g} to {high_db:g} dB")
    for ecg in plan.records:
        if ecg.duration_s < entry.shortest_s:
            raise InputError(
                f"{ecg.name}: {ecg.duration_s:g} s is too short for the {name} study, "
                f"which needs {entry.shortest_s:g} s"
            )


def _result(name: str, plan: StudyPlan, findings: Findings) -> StudyResult:
    warnings = [*(text for ecg in plan.records for text in ecg.warnings), *findings.warnings]
    figures = {
        "study": name,
        "full": plan.full,
        "seed": plan.seed,
        "records": [input_summary(ecg) for ecg in plan.records],
        **findings.figures,
        "warnings": list(dict.fromkeys(warnings)),
    }
    summary = Summary(with_provenance(figures, plan.records[0] if plan.records else None))
    return StudyResult(findings.lead, findings.headline, findings.tables, summary)


def _write_report(
    folder: Path, title: str, plan: StudyPlan, findings: Findings, warnings: list[str]
) -> None:
    sections = findings.draw()
    for section in sections:
        if section.figure:
            stem = re.sub(r"\W+", "-", section.title.lower())
            section.figure.savefig(folder / f"{stem}.png", dpi=130)
    if plan.records:
        rows = [[ecg.name, f"{ecg.duration_s:.1f}", ecg.credit] for ecg in plan.records]
        sections.append(Section("Records", table=Table(["Record", "Length (s)", "Credit"], rows)))
    lead = f"{findings.lead} {'Full' if plan.full else 'Quick'} size, seed {plan.seed}."
    write_page(folder / "report.html", Page(title, findings.conclusion, lead, sections, warnings))

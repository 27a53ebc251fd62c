"""ecgtem compare"""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from ecgtem_sim.cli import console, options


def compare(
    design: options.DesignName = "board",
    settings: options.Settings = None,
    netlists: options.Netlists = None,
    baseline: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also compare with this saved run.")
    ] = None,
    save_baseline: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save this run as a baseline.")
    ] = None,
    accuracy: options.Accuracy = None,
    ecg: options.EcgSource = None,
    channel: options.Channel = None,
    fs: options.SampleRate = None,
    unit: options.Unit = None,
    start: options.Start = 0.0,
    duration: options.ShortDuration = 10.0,
    junit: options.Junit = None,
    out: options.Out = Path("results/compare"),
    no_report: options.NoReport = False,
    as_json: options.Json = False,
) -> None:
    """Check each stage's netlist against the behavioural model.

    Both run a suite of test signals and a real ECG; --ecg adds yours. The limits are in the design.
    """
    loaded = options.design_from(design, settings, simulation__accuracy=accuracy)
    from ecgtem_sim.files.junit import junit_file
    from ecgtem_sim.files.output import NamedFile, OutputFolder, write_atomically
    from ecgtem_sim.workflows.compare.baseline import BASELINE_SIGNATURE
    from ecgtem_sim.workflows.compare.comparison import compare_engines
    from ecgtem_sim.workflows.compare.report import compare_tables, write_compare_report
    from ecgtem_sim.workflows.results import SUMMARY_FILES, write_summary
    from ecgtem_sim.workflows.sources import Sources

    record = (
        options.input_from(ecg, channel, rate_hz=fs, unit=unit, start_s=start, duration_s=duration)
        if ecg
        else None
    )
    names = [*SUMMARY_FILES, "junit.xml", *([] if no_report else ["report.html"])]
    named_files = [
        junit_file(junit, "compare"),
        NamedFile("--save-baseline", save_baseline, BASELINE_SIGNATURE),
    ]
    with (
        OutputFolder(out, names, command="compare", named_files=named_files) as folder,
        console.progress() as progress,
    ):
        sources = Sources.read(loaded, netlists)
        result = compare_engines(
            loaded, record, netlists=netlists, baseline=baseline, progress=progress
        )
        if save_baseline:
            result.warnings.extend(result.baseline_warnings(save_baseline))
        with folder.replacing() as staging:
            write_summary(staging, result.summary(), loaded, sources)
            (staging / "junit.xml").write_text(result.junit(), encoding="utf-8")
            if not no_report:
                write_compare_report(staging / "report.html", result)
    if junit:
        write_atomically(junit, result.junit())
    if save_baseline:
        with warnings.catch_warnings(action="ignore"):  # It is among the result's own.
            result.save_baseline(save_baseline)
    console.warn(result.warnings)
    if as_json:
        console.print_json(result.summary())
    else:
        for table in compare_tables(result).values():
            console.table(table.rows, table.header)
        console.say(result.conclusion)
        console.say_written(out)
    raise typer.Exit(0 if result.passed else 1)

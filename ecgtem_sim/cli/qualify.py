"""ecgtem qualify"""

from pathlib import Path
from typing import Annotated

import typer

from ecgtem_sim.cli import console, options


def qualify(
    design: options.DesignName = "board",
    settings: options.Settings = None,
    engine: Annotated[str, typer.Option(metavar="NAME", help="spice or behavioral.")] = "spice",
    test: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Run only this test; may be repeated.")
    ] = None,
    method: options.Method = None,
    netlists: options.Netlists = None,
    ecg: options.EcgSource = None,
    channel: options.Channel = None,
    fs: options.SampleRate = None,
    unit: options.Unit = None,
    start: options.Start = 0.0,
    duration: options.ShortDuration = 10.0,
    junit: options.Junit = None,
    out: options.Out = Path("results/qualify"),
    no_report: options.NoReport = False,
    as_json: options.Json = False,
) -> None:
    """Run an ambulatory ECG monitor's bench tests.

    They are modelled on public summaries of IEC 60601-2-47, and certify nothing. The limits are
    under `qualify` in the design; --ecg is for the tests of QRS and ST.
    """
    loaded = options.design_from(design, settings, solver__method=method)
    from ecgtem_sim.files.junit import junit_file
    from ecgtem_sim.files.output import OutputFolder, write_atomically
    from ecgtem_sim.workflows.qualify.result import DISCLAIMER, TEST_HEADER
    from ecgtem_sim.workflows.qualify.run import qualify_design
    from ecgtem_sim.workflows.results import SUMMARY_FILES, write_summary
    from ecgtem_sim.workflows.sources import Sources

    record = options.input_from(
        ecg, channel, rate_hz=fs, unit=unit, start_s=start, duration_s=duration
    )
    names = [*SUMMARY_FILES, "junit.xml", *([] if no_report else ["report.html"])]
    named_files = [junit_file(junit, "qualify")]
    with (
        OutputFolder(out, names, command="qualify", named_files=named_files) as folder,
        console.progress() as progress,
    ):
        sources = Sources.read(loaded, netlists)
        result = qualify_design(
            loaded, record, engine=engine, tests=test or (), netlists=netlists, progress=progress
        )
        with folder.replacing() as staging:
            write_summary(staging, result.summary(), loaded, sources)
            (staging / "junit.xml").write_text(result.junit(), encoding="utf-8")
            if not no_report:
                from ecgtem_sim.workflows.qualify.report import write_qualify_report

                write_qualify_report(staging / "report.html", result)
    if junit:
        write_atomically(junit, result.junit())
    console.warn(result.warnings)
    if as_json:
        console.print_json(result.summary())
    else:
        console.table(result.rows(), TEST_HEADER)
        for each in result.tests:
            if not each.passed:
                remedy = "" if each.advice else f"; {each.procedure.remedy}"
                console.say(str(each) if each.passed is None else f"FAIL  {each}{remedy}")
        console.say(f"{result.conclusion}\n{DISCLAIMER}")
        console.say_written(out)
    raise typer.Exit(0 if result.passed else 1)

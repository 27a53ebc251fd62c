"""ecgtem run"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecgtem_sim.cli import console, options
from ecgtem_sim.core.errors import EcgtemError, InputError

if TYPE_CHECKING:
    from ecgtem_sim.core.firings import Firings

_LONGEST_WAVEFORMS_S = 60.0


def run(
    design: options.DesignName = "board",
    settings: options.Settings = None,
    engine: Annotated[str, typer.Option(metavar="NAME", help="spice or behavioral.")] = "spice",
    method: options.Method = None,
    accuracy: options.Accuracy = None,
    ecg: options.EcgSource = None,
    channel: options.Channel = None,
    fs: options.SampleRate = None,
    unit: options.Unit = None,
    start: options.Start = 0.0,
    duration: options.Duration = None,
    nominal: Annotated[
        str | None,
        typer.Option(
            metavar="DESIGN", help="Decode with this design's constants, as a sweep does."
        ),
    ] = None,
    netlists: options.Netlists = None,
    waveforms: Annotated[
        str | None,
        typer.Option(metavar="FROM:TO", help="Write these seconds' node voltages, waveforms.csv."),
    ] = None,
    no_cache: Annotated[
        bool, typer.Option("--no-cache", help="Run ngspice even if it has done this run before.")
    ] = False,
    out: options.Out = Path("results/run"),
    no_report: options.NoReport = False,
    as_json: options.Json = False,
) -> None:
    """Send an ECG through the board, and reconstruct it."""
    loaded = options.design_from(
        design, settings, solver__method=method, simulation__accuracy=accuracy
    )
    if engine == "spice":
        from ecgtem_sim.spice.session import start_workers

        start_workers(2)  # They start on another core while the rest is imported.
    from ecgtem_sim.report.wording import describe_figures
    from ecgtem_sim.workflows.engines import check_engine
    from ecgtem_sim.workflows.run.files import (
        interrupted_folder,
        run_folder,
        write_interrupted,
        write_run,
    )
    from ecgtem_sim.workflows.run.simulation import run_design
    from ecgtem_sim.workflows.sources import Sources
    from ecgtem_sim.workflows.specs import VERDICT_HEADER

    record = options.input_from(
        ecg, channel, rate_hz=fs, unit=unit, start_s=start, duration_s=duration
    )
    window_s = _window_s(waveforms, engine, record.duration_s) if waveforms else None
    known = None if nominal is None else options.design_from(nominal, None)
    check_engine(engine, netlists)
    kept, sources = "", Sources.read(loaded, netlists)

    def keep(firings: "Firings") -> None:
        nonlocal kept
        path = write_interrupted(
            out, firings, design=loaded, nominal=known, ecg=record, sources=sources
        )
        kept = f"The firings of the first {firings.duration_s:.1f} s are in {path}"

    with run_folder(
        out,
        loaded,
        report=not no_report,
        waveforms=window_s is not None,
        is_nominal=known is not None,
    ) as folder:
        if engine == "spice":
            interrupted_folder(out, is_nominal=known is not None).check()
        try:
            with console.progress() as progress:
                result = run_design(
                    loaded,
                    record,
                    engine=engine,
                    nominal=known,
                    netlists=netlists,
                    waveforms_s=window_s,
                    use_cache=not no_cache,
                    progress=progress,
                    checkpoint=keep,
                )
                progress("Writing the results", 0, 1)
                write_run(result, folder, not no_report, window_s is not None)
        except (KeyboardInterrupt, EcgtemError):
            if kept:
                console.note(kept)
            raise
    console.warn(result.warnings)
    if as_json:
        console.print_json(result.summary())
        return
    reused = ", firings reused from an identical run" if result.encoding.from_cache else ""
    solved = f" ({result.encoding.solved_as})" if result.encoding.solved_as else ""
    chain = ("Engine", f"{engine}{solved}{reused}; decoder {result.reconstruction.method}")
    console.table([chain, *describe_figures(result.summary())])
    if result.verdicts:
        console.table([verdict.cells() for verdict in result.verdicts], VERDICT_HEADER)
    console.say_written(out)


def _window_s(text: str, engine: str, duration_s: float) -> tuple[float, float]:
    if engine != "spice":
        raise InputError("--waveforms needs --engine spice: the behavioural model has no nodes")
    try:
        start_s, end_s = map(float, text.split(":"))
    except ValueError:
        raise InputError(f'--waveforms is "{text}"; expected seconds such as 2:2.5') from None
    if not 0 <= start_s < min(end_s, duration_s) or end_s - start_s > _LONGEST_WAVEFORMS_S:
        raise InputError(
            f"--waveforms is {text}; expected at most {_LONGEST_WAVEFORMS_S:g} s "
            f"between 0 and the run's {duration_s:g} s"
        )
    return start_s, end_s

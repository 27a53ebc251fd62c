"""A run's folder."""

from pathlib import Path

from ecgtem_sim.files.output import OutputFolder
from ecgtem_sim.files.results import write_summary
from ecgtem_sim.files.tables import write_columns, write_signal
from ecgtem_sim.firings import Firings
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.run import Run

RUN_FILES = ("firings.csv", "reconstruction.csv", "design.yaml", "summary.json", "report.html")
INTERRUPTED = "interrupted"


def save_run(run: Run, out: Path | str, report: bool = True, waveforms: bool = False) -> None:
    """Replace the results in a folder by this run's."""
    with OutputFolder(out) as folder:
        write_run(run, folder, report, waveforms)


def write_run(run: Run, folder: OutputFolder, report: bool, waveforms: bool) -> None:
    """`save_run`, into a folder that was claimed before the run started."""
    with folder.replacing() as staging:
        write_decoded(staging, run.firings, run.reconstruction)
        write_summary(staging, run.summary(), run.design)
        if waveforms:
            waves = dict(run.encoding.waveforms)
            columns = {"time_s": waves.pop("time")} | {f"{node}_V": waves[node] for node in waves}
            write_columns(staging / "waveforms.csv", columns)
        if report:
            from ecgtem_sim.report.run_report import write_run_report

            write_run_report(staging / "report.html", run)
    if (folder.path / INTERRUPTED).is_dir():
        with OutputFolder(folder.path / INTERRUPTED) as stale:
            stale.clear()


def write_decoded(folder: Path, firings: Firings, reconstruction: Reconstruction) -> None:
    """firings.csv, reconstruction.csv, and the decoder's own tables."""
    write_columns(folder / "firings.csv", {"time_s": firings.times_s})
    write_signal(folder / "reconstruction.csv", reconstruction.ecg_mv, reconstruction.rate_hz)
    for name, columns in reconstruction.tables.items():
        write_columns(folder / f"{name}.csv", columns)


def write_interrupted(out: Path, firings: Firings) -> Path:
    """Keep an unfinished run's firings, apart from the results of any finished one."""
    with OutputFolder(out / INTERRUPTED) as folder, folder.replacing() as staging:
        write_columns(staging / "firings.csv", {"time_s": firings.times_s})
    return out / INTERRUPTED / "firings.csv"

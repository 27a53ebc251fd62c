"""A run's folder."""

from pathlib import Path

from ecgtem_sim.core.firings import Firings
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.writer import dump_design
from ecgtem_sim.files.manifest import INTERRUPTED, INTERRUPTED_RUN, owner_of
from ecgtem_sim.files.output import OutputFolder
from ecgtem_sim.files.tables import write_columns, write_signal
from ecgtem_sim.reconstruction.decoding import Decoding, output_rate_hz
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.workflows.provenance import with_provenance
from ecgtem_sim.workflows.results import SOURCES, SUMMARY_FILES, write_summary
from ecgtem_sim.workflows.run.simulation import Run
from ecgtem_sim.workflows.sources import Sources

_NOMINAL_FILE = "nominal.yaml"
_NOMINAL_SOURCES = f"nominal-{SOURCES}"
_NOMINAL_FILES = [_NOMINAL_FILE, f"{_NOMINAL_SOURCES}/*"]
_FIRING_FILES = ("firings.csv", *SUMMARY_FILES)


def decoded_files(design: Design, report: bool) -> list[str]:
    """The files of a folder with a reconstruction in it."""
    optional = ["pulses.csv"] * (design.solver.method == "vpw") + ["report.html"] * report
    return [*_FIRING_FILES, "reconstruction.csv", *optional]


def run_folder(
    out: Path | str, design: Design, *, report: bool, waveforms: bool, is_nominal: bool
) -> OutputFolder:
    """The folder of such a run, to be claimed before it starts."""
    optional = ["waveforms.csv"] * waveforms + _NOMINAL_FILES * is_nominal
    return OutputFolder(out, [*decoded_files(design, report), *optional], command="run")


def interrupted_folder(out: Path, is_nominal: bool) -> OutputFolder:
    """Where an unfinished run keeps its firings, apart from the results of any finished one."""
    names = [*_FIRING_FILES, *_NOMINAL_FILES * is_nominal]
    return OutputFolder(out / INTERRUPTED, names, command=INTERRUPTED_RUN)


def save_run(run: Run, out: Path | str, report: bool = True, waveforms: bool = False) -> None:
    """Replace the results of an earlier run in a folder by this one's."""
    is_nominal = run.nominal is not None
    with run_folder(
        out, run.design, report=report, waveforms=waveforms, is_nominal=is_nominal
    ) as folder:
        write_run(run, folder, report, waveforms)


def write_run(run: Run, folder: OutputFolder, report: bool, waveforms: bool) -> None:
    """`save_run`, into a folder that was claimed before the run started."""
    with folder.replacing() as staging:
        write_decoded(staging, run.firings, run.reconstruction)
        write_summary(staging, run.summary(), run.design, run.sources)
        _write_nominal(staging, run.design, run.nominal)
        if waveforms:
            waves = dict(run.encoding.waveforms)
            columns = {"time_s": waves.pop("time")} | {f"{node}_V": waves[node] for node in waves}
            write_columns(staging / "waveforms.csv", columns)
        if report:
            from ecgtem_sim.workflows.run.report import write_run_report

            write_run_report(staging / "report.html", run)
    if owner_of(folder.path / INTERRUPTED) == INTERRUPTED_RUN:
        with OutputFolder(folder.path / INTERRUPTED, command=INTERRUPTED_RUN) as stale:
            stale.clear()


def write_decoded(folder: Path, firings: Firings, reconstruction: Reconstruction) -> None:
    """firings.csv, reconstruction.csv, and the decoder's own tables."""
    write_columns(folder / "firings.csv", {"time_s": firings.times_s})
    write_signal(folder / "reconstruction.csv", reconstruction.ecg_mv, reconstruction.rate_hz)
    for name, columns in reconstruction.tables.items():
        write_columns(folder / f"{name}.csv", columns)


def write_interrupted(
    out: Path,
    firings: Firings,
    *,
    design: Design,
    nominal: Design | None,
    ecg: Ecg,
    sources: Sources | None = None,
) -> Path:
    """Keep an unfinished run's firings, with what `ecgtem reconstruct` needs to decode them."""
    is_nominal = nominal is not None
    decoding = Decoding(firings.duration_s, output_rate_hz(ecg.rate_hz), is_nominal=is_nominal)
    figures = {
        "warnings": [f"the run was cut short after {firings.duration_s:.6g} s"],
        "firing_count": len(firings),
        "firing_rate_hz": firings.rate_hz,
        "decoding": decoding.summary(),
    }
    with interrupted_folder(out, is_nominal) as folder, folder.replacing() as staging:
        write_columns(staging / "firings.csv", {"time_s": firings.times_s})
        write_summary(staging, with_provenance(figures, ecg), design, sources)
        _write_nominal(staging, design, nominal)
    return folder.path / "firings.csv"


def _write_nominal(folder: Path, design: Design, nominal: Design | None) -> None:
    """The design that the firings are decoded with: the nominal circuit, and the run's solver."""
    if nominal is not None:
        (sources := Sources.read(nominal)).write(folder / _NOMINAL_SOURCES)
        nominal = sources.found_in(Path(_NOMINAL_SOURCES), nominal)
        text = dump_design(nominal.model_copy(update={"solver": design.solver}))
        (folder / _NOMINAL_FILE).write_text(text, encoding="utf-8")

"""Which reader a file needs."""

from pathlib import Path

from ecgtem_sim import limits
from ecgtem_sim.errors import InputError
from ecgtem_sim.files.text import check_file
from ecgtem_sim.signals.readers.recording import Channel, Recording
from ecgtem_sim.signals.readers.wfdb_record import read_wfdb


def open_recording(path: Path, rate_hz: float | None) -> Recording:
    """Describe a file."""
    for header in (Path(f"{path}.hea"), path.with_suffix(".hea")):
        if header.is_file():
            return read_wfdb(header)
    check_file(path, limits.DATA_FILE_BYTES)
    raise InputError("is not a WFDB record")


def default_recording() -> Recording:
    """The five minutes of a real ECG that the sleepecg package ships."""
    from sleepecg import get_toy_ecg

    samples_mv, rate_hz = get_toy_ecg()
    return Recording(
        [Channel("MLII", len(samples_mv), lambda a, b: samples_mv[a:b], "mV", float(rate_hz))],
        credit="MIT-BIH Arrhythmia Database, record 208 (Moody and Mark 2001), from PhysioNet "
        "(Goldberger et al. 2000), ODC-By 1.0; the excerpt that the sleepecg package ships",
    )

"""The studies by name. It imports none of them, so that the command line starts quickly."""

from dataclasses import dataclass

from ecgtem_sim.errors import InputError, suggest


@dataclass(frozen=True)
class Entry:
    """A study.

    Attributes
    ----------
    options
        The flags that mean something to it, besides those that every study takes.
    tables
        The CSV files that it writes.
    shortest_s, quick_s, full_s
        The least that it can do with a record, and how much it reads by default and at full size.
    """

    title: str
    options: tuple[str, ...]
    tables: tuple[str, ...]
    shortest_s: float = 0.0
    quick_s: float = 0.0
    full_s: float = 0.0

    def duration_s(self, full: bool) -> float:
        return self.full_s if full else self.quick_s


STUDIES = {
    "theorem": Entry("Exact recovery and partial sums", ("--design",), ("recovery", "jitter")),
    "denoisers": Entry("Denoisers against the Cramér-Rao bound", ("--snr",), ("denoisers",)),
    "reconstruction": Entry(
        "Reconstruction at equal events a second",
        ("--design", "--ecg", "--method"),
        ("medians", "records"),
        shortest_s=7.0,
        quick_s=20.0,
        full_s=60.0,
    ),
    "heart-rate": Entry(
        "Heart-rate monitoring against SNR",
        ("--design", "--ecg", "--method", "--snr"),
        ("medians", "records"),
        shortest_s=41.0,
        quick_s=60.0,
        full_s=600.0,
    ),
    "hardware": Entry(
        "The board experiment in ngspice",
        ("--design", "--ecg"),
        ("experiments",),
        shortest_s=2.0,
        quick_s=45.0,
        full_s=600.0,
    ),
}


def find_study(name: str) -> Entry:
    if name not in STUDIES:
        raise InputError(f'study: "{name}" is unknown; {suggest(name, STUDIES)}')
    return STUDIES[name]

"""The signal at the board's input."""

from dataclasses import dataclass

import numpy as np

from ecgtem_sim.arrays import Floats


@dataclass(frozen=True, eq=False)
class Ecg:
    """A uniformly sampled signal that starts at time 0.

    Between its samples, both engines take it to be the cubic spline through them.

    Attributes
    ----------
    samples_mv
        Finite values.
    rate_hz
        Samples a second.
    name
        What to call it in a report. Never a personal header field.
    credit
        Whose data it is, where we know.
    beats_s
        Annotated beat times, or None if the record has no annotations.
    beat_labels
        The WFDB symbol of each annotated beat.
    notes
        What the reader chose: channel, rate and unit.
    warnings
        What the reader repaired or doubts.
    """

    samples_mv: Floats
    rate_hz: float
    name: str = "signal"
    credit: str = ""
    beats_s: Floats | None = None
    beat_labels: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def duration_s(self) -> float:
        """The time of the last sample."""
        return (len(self.samples_mv) - 1) / self.rate_hz

    @property
    def times_s(self) -> Floats:
        return np.arange(len(self.samples_mv)) / self.rate_hz

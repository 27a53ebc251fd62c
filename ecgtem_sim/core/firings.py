"""What an engine or a lab capture gives the solver."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgtem_sim.core.arrays import Floats, real_vector


@dataclass(frozen=True, eq=False)
class Firings:
    """The firing times of one encoder.

    Attributes
    ----------
    times_s
        Strictly increasing times of the comparator's rising edges.
    duration_s
        The observation runs from 0 to this time.
    lost_s
        A time within each interval that has lost an unknown number of firings.
    """

    times_s: Floats
    duration_s: float
    lost_s: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "times_s", real_vector(self.times_s, "Firings.times_s"))

    def __len__(self) -> int:
        return len(self.times_s)

    @property
    def rate_hz(self) -> float:
        """The reciprocal of the mean interval, so that it does not move in steps of one firing."""
        if len(self) < 2:
            return len(self) / self.duration_s
        count, span_s = len(self) - 1, self.times_s[-1] - self.times_s[0]
        if self.lost_s:
            gaps_s = np.diff(self.times_s)[holds_any(self.times_s, self.lost_s)]
            count, span_s = count - len(gaps_s), span_s - gaps_s.sum()
        return count / float(span_s)


def holds_any(edges_s: Floats, times_s: Sequence[float]) -> np.ndarray:
    """Whether each interval between rising edges holds any of the times."""
    return np.histogram(times_s, edges_s)[0] > 0

"""A table of samples: their values, metrics and verdicts."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ecgtem_sim.arrays import Floats
from ecgtem_sim.design.variation import METRICS, Spec
from ecgtem_sim.sweep.bench import SIGNAL_METRICS, UNCALIBRATED, Outcome

COLUMNS = (*METRICS, *(UNCALIBRATED + name for name in SIGNAL_METRICS))


@dataclass(frozen=True, eq=False)
class Samples:
    """A row a sample. What was not measured is NaN.

    Attributes
    ----------
    values
        A column for each of `keys`.
    table
        A column for each of COLUMNS.
    is_error
        The run crashed or timed out, so nothing is known of the board.
    causes
        By row, why a run has no metrics.
    """

    keys: tuple[str, ...]
    values: Floats
    table: Floats
    is_error: np.ndarray
    causes: dict[int, str] = field(default_factory=dict)

    @classmethod
    def blank(cls, keys: tuple[str, ...], values: Floats) -> "Samples":
        table = np.full((len(values), len(COLUMNS)), np.nan)
        return cls(keys, values, table, np.zeros(len(values), dtype=bool))

    @classmethod
    def joined(cls, parts: "list[Samples]") -> "Samples":
        starts = np.cumsum([0, *map(len, parts)]).tolist()
        causes = {
            start + row: cause
            for start, part in zip(starts, parts, strict=False)
            for row, cause in part.causes.items()
        }
        values, table, is_error = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("values", "table", "is_error")
        )
        return cls(parts[0].keys, values, table, is_error, causes)

    def __len__(self) -> int:
        return len(self.values)

    def values_of(self, row: int) -> dict[str, float]:
        return dict(zip(self.keys, self.values[row].tolist(), strict=True))

    def metric(self, name: str) -> Floats:
        return self.table[:, COLUMNS.index(name)]

    def outcome(self, row: int) -> Outcome:
        metrics = dict(zip(COLUMNS, self.table[row].tolist(), strict=True))
        return Outcome(metrics, self.causes.get(row, ""), bool(self.is_error[row]))

    def record(self, row: int, outcome: Outcome) -> None:
        self.table[row] = np.array([outcome.metrics.get(name) for name in COLUMNS], dtype=float)
        self.is_error[row] = outcome.is_error
        self.causes.pop(row, None)
        if outcome.cause:
            self.causes[row] = outcome.cause

    def margins(self, name: str, spec: Spec) -> Floats:
        """Each sample's distance to the nearer limit; negative outside, and NaN if unmeasured."""
        values = self.metric(name)
        above = np.inf if spec.min is None else values - spec.min
        return np.minimum(above, np.inf if spec.max is None else spec.max - values)

    def passes(self, specs: Mapping[str, Spec]) -> np.ndarray:
        """Which samples work and meet every spec."""
        passed = ~np.isnan(self.metric("firing_rate_hz"))
        for name, spec in specs.items():
            passed &= self.margins(name, spec) >= 0
        return passed

    def statuses(self, specs: Mapping[str, Spec]) -> np.ndarray:
        return np.where(self.is_error, "error", np.where(self.passes(specs), "pass", "fail"))

    def badness(self, specs: Mapping[str, Spec]) -> Floats:
        """The least margin of each sample, negated, in units of that metric's spread."""
        worst = np.full(len(self), -np.inf)
        for name, spec in specs.items():
            margins = self.margins(name, spec)
            worst = np.fmax(worst, -margins / (spread(self.metric(name)) or 1e-12))
        return np.where(np.isnan(self.metric("firing_rate_hz")), np.nan, worst)


def spread(values: Floats) -> float:
    """The standard deviation of the finite values; 0 if they are fewer than two or all alike."""
    finite = values[np.isfinite(values)]
    return float(finite.std(ddof=1)) if len(finite) > 1 and np.ptp(finite) else 0.0

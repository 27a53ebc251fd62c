"""Running the samples that matter most again, in ngspice."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecgtem_sim.design.variation import METRICS, Spec
from ecgtem_sim.sweep.runner import Runner
from ecgtem_sim.sweep.samples import Samples, spread

_RANDOM = 3
_FIRST_BORDERLINE = 3
# A verdict is in doubt if its margin is within this many times the largest disagreement seen.
_DOUBT = 2.0


@dataclass(frozen=True, eq=False)
class SpiceCheck:
    """Both engines' results for some `rows` of a sweep, and why each was chosen."""

    rows: list[int]
    reasons: list[str]
    twin: Samples
    spice: Samples
    specs: Mapping[str, Spec]
    left_in_doubt: int

    @property
    def changed_rows(self) -> list[int]:
        """Where ngspice reverses the twin's verdict."""
        differs = self.twin.passes(self.specs) != self.spice.passes(self.specs)
        return [self.rows[k] for k in np.flatnonzero(differs & ~self.spice.is_error)]

    def warnings(self) -> list[str]:
        found = []
        if changed := self.changed_rows:
            found.append(
                f"NGSPICE CHANGES THE VERDICT of {len(changed)} of the {len(self.rows)} samples it "
                f"ran ({', '.join(map(str, changed))}). Its verdicts are the ones counted, but the "
                "other samples rest on the twin; run `ecgtem compare`, or use --engine spice"
            )
        if self.left_in_doubt:
            found.append(
                f"{self.left_in_doubt} more samples are nearer a limit than the engines are to "
                "each other, and were not run in ngspice; raise sweep.spice_runs to settle them"
            )
        return found

    def summary(self) -> dict[str, Any]:
        return {
            "spice_runs": len(self.rows),
            "rows": self.rows,
            "changed_verdicts": self.changed_rows,
            "left_in_doubt": self.left_in_doubt,
            "largest_disagreement": {name: _gap(self.twin, self.spice, name) for name in METRICS},
        }


def check_in_spice(
    runner: Runner, samples: Samples, specs: Mapping[str, Spec], seed: int
) -> SpiceCheck:
    """Run the worst, a few random and the borderline samples, and put their results in place."""
    budget = runner.bench.design.sweep.spice_runs
    chosen = dict(list(_first_choice(samples, specs, seed).items())[:budget])

    def run(rows: list[int]) -> tuple[Samples, Samples]:
        twin = Samples.blank(samples.keys, samples.values[rows])
        for index, row in enumerate(rows):
            twin.record(index, samples.outcome(row))
        return twin, runner.run(samples.keys, twin.values, "spice", "Checking in ngspice")

    twin, spice = run(list(chosen))
    # How far the engines disagree is known only now, and with it which samples are borderline.
    reach = {name: _DOUBT * _gap(twin, spice, name) for name in specs}
    doubtful = [row for row in _near_limits(samples, specs, reach, 1.0) if row not in chosen]
    if more := doubtful[: budget - len(chosen)]:
        chosen |= dict.fromkeys(more, "borderline")
        twin, spice = (
            Samples.joined(list(pair)) for pair in zip((twin, spice), run(more), strict=True)
        )
    for index, row in enumerate(chosen):
        samples.record(row, spice.outcome(index))
    left = len(doubtful) - len(more)
    return SpiceCheck(list(chosen), list(chosen.values()), twin, spice, specs, left)


def _first_choice(samples: Samples, specs: Mapping[str, Spec], seed: int) -> dict[int, str]:
    chosen: dict[int, str] = {}
    for name, spec in specs.items():
        if not np.isnan(margins := samples.margins(name, spec)).all():
            chosen.setdefault(int(np.nanargmin(margins)), f"worst {name}")
    for row in sorted(samples.causes)[:2]:
        chosen.setdefault(row, "no result on the twin")
    spreads = {name: spread(samples.metric(name)) for name in specs}
    for row in _near_limits(samples, specs, spreads, np.inf)[:_FIRST_BORDERLINE]:
        chosen.setdefault(row, "borderline")
    shuffled = np.random.default_rng([seed, 1]).permutation(len(samples))[: len(chosen) + _RANDOM]
    others = [row for row in shuffled.tolist() if row not in chosen]
    return chosen | dict.fromkeys(others[:_RANDOM], "random")


def _near_limits(
    samples: Samples, specs: Mapping[str, Spec], units: Mapping[str, float], within: float
) -> list[int]:
    """The rows whose verdict a move of under `within` units would change, nearest first."""
    least = np.full(len(samples), np.inf)
    for name, spec in specs.items():
        margins = samples.margins(name, spec)
        unmoved = np.where(margins >= 0, np.inf, -np.inf)
        least = np.minimum(least, margins / units[name] if units[name] else unmoved)
    order = np.argsort(np.abs(least), kind="stable")
    return order[np.abs(least[order]) < within].tolist()


def _gap(twin: Samples, spice: Samples, name: str) -> float:
    return float(np.nan_to_num(np.abs(twin.metric(name) - spice.metric(name))).max())

"""Which samples a sweep runs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ecgtem_sim.core import limits
from ecgtem_sim.core.errors import DesignError, InputError, suggest
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.variation import Spec
from ecgtem_sim.workflows.sweep.corners import run_corners
from ecgtem_sim.workflows.sweep.grid import Grid, grid_points
from ecgtem_sim.workflows.sweep.outcome import Method
from ecgtem_sim.workflows.sweep.runner import SampleSource
from ecgtem_sim.workflows.sweep.samples import Samples
from ecgtem_sim.workflows.sweep.sensitivity import Sensitivity, find_sensitivity
from ecgtem_sim.workflows.sweep.space import tolerance_space

MODES = ("monte-carlo", "corners", "sensitivity", "grid")
SWEEP_ENGINES = ("hybrid", "behavioral", "spice")


@dataclass(frozen=True)
class Plan:
    """Which samples to run, and on what.

    Attributes
    ----------
    samples, seed, sobol
        For Monte Carlo.
    thorough
        Decode every sample at every firing phase, where the default is to estimate that average.
    """

    mode: str = "monte-carlo"
    samples: int = 200
    seed: int = 0
    sobol: bool = False
    grid: Grid = ()
    engine: str = "hybrid"
    thorough: bool = False

    def __post_init__(self) -> None:
        for flag, name, known in (
            ("mode", self.mode, MODES),
            ("engine", self.engine, SWEEP_ENGINES),
        ):
            if name not in known:
                raise InputError(f'--{flag}: "{name}" is unknown; {suggest(name, known)}')
        if not 1 <= self.samples <= limits.SWEEP_SAMPLES:
            raise InputError(f"--samples is {self.samples}; expected 1 to {limits.SWEEP_SAMPLES:,}")
        if not 0 <= self.seed < 2**63:
            raise InputError(f"--seed is {self.seed}; expected 0 or more, below 2**63")
        if self.grid and self.mode != "grid":
            raise InputError(f"--grid has no effect with --mode {self.mode}; use --mode grid")

    def method(self) -> Method:
        """For the first pass over the samples. The points of a grid share no pilots."""
        engine = "spice" if self.engine == "spice" else "behavioral"
        return Method(engine, averages=self.thorough or self.mode == "grid")

    def most_samples(self, design: Design) -> int:
        """How many there can be; a search of corners runs fewer. Refuses a plan that has none."""
        if self.mode == "grid":
            return len(grid_points(design, self.grid)[1])
        if not (factors := len(tolerance_space(design).factors)):
            raise DesignError("tolerances: nothing varies; add an entry such as resistors: 1%")
        counts = {"monte-carlo": self.samples, "sensitivity": 2 * factors + 1}
        return counts.get(self.mode, 2**factors)


def run_plan(
    source: SampleSource,
    design: Design,
    plan: Plan,
    *,
    specs: Mapping[str, Spec],
    trusts_twin: bool = True,
    as_in_old_stores: bool = False,
) -> tuple[Samples, Sensitivity | None, str]:
    """The samples, each factor's effect alone, and a sentence that says what was run."""
    method = plan.method()
    if plan.mode == "grid":
        keys, values = grid_points(design, plan.grid)
        sentence = f"Ran {len(values)} points of {' and '.join(keys)}, each as a design of its own."
        return source.run(keys, values, method, "Running the grid"), None, sentence
    space = tolerance_space(design, as_in_old_stores=as_in_old_stores)
    count = len(space.factors)
    on_twin = trusts_twin and plan.mode != "sensitivity"
    alone = replace(method, engine="behavioral") if on_twin else method
    sensitivity = find_sensitivity(source, space, alone)
    if plan.mode == "sensitivity":
        sentence = f"Ran the centre, and each of {count} factors alone at both ends."
        return Samples.joined([sensitivity.samples]), sensitivity, sentence
    if plan.mode == "corners":
        samples, sentence = run_corners(source, sensitivity, specs, method)
        return samples, sensitivity, sentence
    values = space.values(space.draw(plan.samples, plan.seed, plan.sobol))
    kind = "Sobol" if plan.sobol else "random"
    sentence = f"Ran {plan.samples:,} {kind} samples of {count} factors, with seed {plan.seed}."
    return source.run(space.keys, values, method, "Running samples"), sensitivity, sentence

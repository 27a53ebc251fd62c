"""The two engines behind one call."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.circuits.disturbances import Disturbances
from ecgtem_sim.circuits.part_warnings import feeds_the_rails
from ecgtem_sim.circuits.rating_bench import judge_ratings
from ecgtem_sim.circuits.ratings import RatingUse
from ecgtem_sim.circuits.transient import simulate_circuit
from ecgtem_sim.circuits.twin import Twin
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import InputError, suggest
from ecgtem_sim.core.firings import Firings
from ecgtem_sim.core.progress import Progress, no_progress
from ecgtem_sim.design.model import Design
from ecgtem_sim.signals.ecg import Ecg

ENGINES = ("spice", "behavioral")


@dataclass(frozen=True, eq=False)
class Encoding:
    """What an engine gives. Only ngspice has waveforms: node voltages by name, with "time".

    Likewise only ngspice measures the power and the ratings as it runs, and has `solved_as`.
    """

    firings: Firings
    waveforms: dict[str, Floats] = field(default_factory=dict)
    from_cache: bool = False
    warnings: tuple[str, ...] = ()
    measured_powers_w: dict[str, float] | None = None
    seen_ratings: tuple[RatingUse, ...] | None = None
    solved_as: str = ""

    def stage_powers_w(self, twin: Twin, ecg: Ecg) -> dict[str, float] | None:
        """As measured, or else the twin's; None if the models make it unphysical."""
        if (powers_w := self.measured_powers_w) is None:
            return twin.stage_powers_w(self.firings.rate_hz, ecg)
        return None if feeds_the_rails(twin.design) or sum(powers_w.values()) <= 0 else powers_w

    def ratings(self, twin: Twin, ecg: Ecg) -> list[RatingUse]:
        """As seen, or else on a short bench with a sine as large as this input."""
        return judge_ratings(twin, ecg) if self.seen_ratings is None else list(self.seen_ratings)


def encode(
    design: Design, ecg: Ecg, engine: str = "spice", progress: Progress = no_progress
) -> Firings:
    """The firing times as recorded, with the design's noise and timing errors."""
    return run_engine(design, ecg, engine, progress=progress).firings


def check_engine(engine: str, netlists: object) -> None:
    if engine not in ENGINES:
        raise InputError(f'--engine: "{engine}" is unknown; {suggest(engine, ENGINES)}')
    if netlists is not None and engine != "spice":
        raise InputError("--netlists needs --engine spice: the behavioural model reads no netlist")


def run_engine(
    design: Design,
    ecg: Ecg,
    engine: str = "spice",
    *,
    netlists: Path | None = None,
    window_s: tuple[float, float] = (0.0, 0.0),
    use_cache: bool = True,
    progress: Progress = no_progress,
    checkpoint: Callable[[Firings], None] | None = None,
    twin: Twin | None = None,
) -> Encoding:
    """`encode`, with the options of `simulate_circuit`, and the design's twin if it is at hand."""
    check_engine(engine, netlists)
    circuit = circuit_of(design, netlists)
    circuit.refuse_unsimulable(ecg.duration_s)
    noise = Disturbances.of(circuit)
    ecg, recorded = noise.on_input(ecg), noise.on_firings
    if engine == "behavioral":
        return Encoding(recorded((twin or circuit.twin()).encode(ecg, progress)))
    run = simulate_circuit(
        circuit,
        ecg,
        window_s=window_s,
        use_cache=use_cache,
        progress=progress,
        checkpoint=checkpoint and (lambda firings: checkpoint(recorded(firings))),
    )
    return Encoding(
        recorded(run.firings),
        run.waveforms,
        from_cache=run.from_cache,
        warnings=run.warnings,
        measured_powers_w=run.stage_powers_w,
        seen_ratings=run.ratings,
        solved_as=run.solved_as,
    )

"""Short ngspice runs of a user's circuit. None of them is ever compared with the twin."""

from collections.abc import Sequence
from dataclasses import dataclass

from ecgtem_sim.circuits.measured.rig import Rig
from ecgtem_sim.core.arrays import Complexes, Floats
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.spice.accuracy import ACCURACIES
from ecgtem_sim.spice.bounded import Waves, run_bounded
from ecgtem_sim.spice.definitions import Definitions
from ecgtem_sim.spice.session import run_job
from ecgtem_sim.spice.stimulus import make_stimulus


@dataclass(frozen=True, eq=False)
class Benches:
    """`body` is the circuit with no start, and no source on the node `input_node`."""

    body: Definitions
    input_node: str
    filtered_node: str

    def idle(
        self, *cards: str, probes: Sequence[str], end_s: float, rig: Rig | None = None
    ) -> tuple[Waves, list[str]]:
        """With no input, for this long or as far as `run_bounded` goes; and what ngspice said."""
        step_s = _longest_step_s(rig) if rig else end_s / 1000
        job = self.body.job(
            f"Vin {self.input_node} 0 0",
            *cards,
            f".tran {step_s!r} {end_s!r} 0 {step_s!r}",
            probes=tuple(probes),
            end=end_s,
            steps=rig.steps() if rig else None,
        )
        return run_bounded(job)

    def driven(
        self,
        rig: Rig,
        ecg: Ecg,
        *,
        probes: Sequence[str] = (),
        corner_rad_s: float,
        seconds_per_v: float,
        knows_peak: bool = True,
    ) -> Waves:
        accuracy = ACCURACIES["normal"]
        step_s = _longest_step_s(rig)
        job = self.body.job(
            f"Vin {self.input_node} 0 external",
            rig.start,
            rig.options,
            f".tran {step_s!r} {float(ecg.duration_s)!r} 0 {step_s!r}",
            probes=(*rig.probes, *probes),
            end=ecg.duration_s,
            stimulus=make_stimulus(
                ecg, accuracy, corner_rad_s=corner_rad_s, seconds_per_v=seconds_per_v
            ),
            steps=rig.steps(knows_peak),
        )
        return run_job(job)

    def response(self, start: str, sweep: str, offset_v: float = 0.0) -> tuple[Floats, Complexes]:
        """The filter's, over a `sweep` such as "dec 10 0.01 1000", with this DC on the input."""
        job = self.body.job(
            f"Vin {self.input_node} 0 dc {offset_v!r} ac 1",
            start,
            f".ac {sweep}",
            probes=(self.filtered_node,),
            end=0.8 * float(sweep.split()[-1]),
            is_complex=True,
        )
        found = run_job(job)
        return found["frequency"], found[self.filtered_node]


def _longest_step_s(rig: Rig) -> float:
    return min(ACCURACIES["normal"].longest_step_s, rig.interval_s / 20) / rig.refinement

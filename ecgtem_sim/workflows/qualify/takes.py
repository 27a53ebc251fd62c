"""One signal through a board and its decoder."""

from dataclasses import dataclass, field, replace

import numpy as np

from behavioral.band_pass import REFERENCE_HZ
from ecgtem_sim.circuits.circuit import Circuit
from ecgtem_sim.circuits.disturbances import Disturbances
from ecgtem_sim.circuits.fixture import Fixture, lead_current
from ecgtem_sim.circuits.transient import simulate_circuit
from ecgtem_sim.circuits.twin import Twin
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import CircuitError, ReconstructionError
from ecgtem_sim.core.firings import Firings
from ecgtem_sim.design.keys import with_values
from ecgtem_sim.design.settings import Solver
from ecgtem_sim.reconstruction.constants import CircuitConstants
from ecgtem_sim.reconstruction.decoding import DEFAULT_RATE_HZ
from ecgtem_sim.reconstruction.solver import reconstruct
from ecgtem_sim.signals import synthetic
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.spice.session import run_job

_REST_S = 1e-6


@dataclass(frozen=True, eq=False)
class Take:
    """What a test applies. Takes with one name are the same.

    Attributes
    ----------
    tone_hz
        With a fixture: the one frequency at which the twin must know what that does.
    noise
        "design" for the patient's ECG, "devices" if the parts' noise is what is tested, and
        "generator" for the rest, which have it only if the design asks.
    """

    name: str
    ecg: Ecg
    fixture: Fixture | None = None
    tone_hz: float = 0.0
    noise: str = "generator"


@dataclass(frozen=True, eq=False)
class Playback:
    """A take's reconstruction. It is flat if the board gave none, and `failure` then says why.

    `means_mv` is the input that each interval alone shows, at `middles_s`. A decoder that sees no
    signal passes little above 10 Hz, so what is faint must be read from these.
    """

    take: Take
    output_mv: Floats
    failure: str = ""
    middles_s: Floats = field(default_factory=lambda: np.empty(0))
    means_mv: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def times_s(self) -> Floats:
        return np.arange(len(self.output_mv)) / DEFAULT_RATE_HZ

    @property
    def input_mv(self) -> Floats:
        return np.interp(self.times_s, self.take.ecg.times_s, self.take.ecg.samples_mv)

    def means_between(self, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """Some of `middles_s` and `means_mv`, by the bounds that `between` takes."""
        samples = self.between(start_s, end_s)
        first, last = np.searchsorted(
            self.middles_s * DEFAULT_RATE_HZ, [samples.start, samples.stop]
        )
        return self.middles_s[first:last], self.means_mv[first:last]

    def between(self, start_s: float, end_s: float) -> slice:
        """An end below 0 counts back from the last sample."""
        end_s = end_s if end_s > 0 else self.take.ecg.duration_s + end_s
        return slice(round(start_s * DEFAULT_RATE_HZ), round(end_s * DEFAULT_RATE_HZ))


@dataclass(frozen=True, eq=False)
class Device:
    """The board under test, with what its decoder is told."""

    circuit: Circuit
    twin: Twin
    constants: CircuitConstants
    solver: Solver
    engine: str
    use_cache: bool = False

    def record(self, take: Take) -> Playback:
        try:
            firings = self._fire(take)
            found = reconstruct(firings, self.constants, self.solver, rate_hz=DEFAULT_RATE_HZ)
        except (CircuitError, ReconstructionError) as error:
            flat_mv = np.zeros(round(take.ecg.duration_s * DEFAULT_RATE_HZ) + 1)
            return Playback(take, flat_mv, str(error).split(";")[0])
        known, times_s = self.constants, firings.times_s
        ramps_s = np.diff(times_s) - known.dead_time_s - known.delay_s
        per_v = 1e3 / abs(self.twin.band_pass.response(REFERENCE_HZ))
        return Playback(
            take,
            found.ecg_mv,
            middles_s=(times_s[:-1] + times_s[1:]) / 2,
            means_mv=per_v * (known.threshold_vs / ramps_s - known.bias_v),
        )

    def lead_currents_a(self) -> list[float]:
        """At rest, with the leads joined."""
        circuit = replace(self.circuit, fixture=Fixture())
        definitions, nodes = circuit.filter_bench()
        probes = tuple(map(lead_current, range(len(circuit.leads))))
        analysis = f".tran {_REST_S / 10!r} {_REST_S!r}"
        waves = run_job(
            definitions.job(f"Vin {nodes.input} 0 0", analysis, probes=probes, end=_REST_S)
        )
        return [float(waves[probe][0]) for probe in probes]

    def _fire(self, take: Take) -> Firings:
        design, fitted = self.circuit.design, replace(self.circuit, fixture=take.fixture)
        if take.noise != "design":
            design = design.model_copy(update={"noise": design.noise.of_the_board()})
        if take.noise == "devices":
            design = with_values(design, {"noise.devices": True})
        noise = Disturbances.of(fitted if take.noise == "devices" else self.circuit, design)
        if self.engine == "spice":
            run = simulate_circuit(fitted, noise.on_input(take.ecg), use_cache=self.use_cache)
            return noise.on_firings(run.firings)
        return noise.on_firings(self.twin.encode(noise.on_input(self._equivalent(take))))

    def _equivalent(self, take: Take) -> Ecg:
        """The twin has no leads, so it gets the input that moves the filter's output as much."""
        if not (take.fixture and take.tone_hz):
            return take.ecg
        share = self._gain(take.fixture, take.tone_hz) / self._gain(None, take.tone_hz)
        if take.fixture.common_v:
            amplitude_mv = 1e3 * share * take.fixture.common_v
            return synthetic.sine(take.ecg.duration_s, take.tone_hz, amplitude_mv)
        return replace(take.ecg, samples_mv=share * take.ecg.samples_mv)

    def _gain(self, fixture: Fixture | None, hz: float) -> float:
        definitions, nodes = replace(self.circuit, fixture=fixture).filter_bench()
        source = f"Vin {nodes.input} 0 dc 0 ac {int(not (fixture and fixture.common_v))}"
        job = definitions.job(
            source, f".ac lin 1 {hz!r} {hz!r}", probes=(nodes.filtered,), end=hz, is_complex=True
        )
        return float(abs(run_job(job)[nodes.filtered][0]))

"""The ratings under a sine as large as the input, for the commands that run no ECG in ngspice."""

from dataclasses import replace

import numpy as np

from ecgtem_sim.circuits.circuit import Circuit
from ecgtem_sim.circuits.jobs import transient_job
from ecgtem_sim.circuits.levels import Swing
from ecgtem_sim.circuits.ratings import RatingMeter, RatingUse, has_ratings, nearest_uses
from ecgtem_sim.circuits.rules import Rule
from ecgtem_sim.circuits.transient import simulate_circuit
from ecgtem_sim.circuits.twin import Twin
from ecgtem_sim.core.errors import CircuitError
from ecgtem_sim.design.ratings import ratings_of
from ecgtem_sim.signals import synthetic
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.spice.session import run_job

_SINE_HZ = 10.0
_FEWEST_INTERVALS = 3
_SUPPLY_ALONE_S = 2e-3


def judge_ratings(twin: Twin, ecg: Ecg | None = None) -> list[RatingUse]:
    """For inputs up to `input.peak`, or else as large as this one and on its DC level."""
    circuit = twin.circuit
    if not has_ratings(circuit.design):
        return []
    swing = Swing.of_design(twin) if ecg is None else Swing.of_record(twin, ecg)
    if not twin.fault and (uses := _closed_form_uses(twin, swing)):
        return uses
    if RatingMeter(circuit, circuit.definitions().text).needs_a_signal and not twin.fault:
        peak_v = swing.peak_v
        duration_s = max(1.2 / _SINE_HZ, _FEWEST_INTERVALS / circuit.ideal_rate_hz)
        sine = synthetic.sine(duration_s, _SINE_HZ, 1e3 * peak_v / circuit.gain)
        rest_mv = 0.0 if ecg is None else float(np.median(ecg.samples_mv))
        try:
            return _run(circuit, replace(sine, samples_mv=sine.samples_mv + rest_mv))
        except CircuitError:
            pass  # Other rules say why it does not work; its supply can still be judged.
    return [use for use in _at_rest(circuit) if use.rating.startswith("supply") or not use.holds]


def rating_rules(uses: list[RatingUse]) -> list[Rule]:
    """Each violation; and for a part with none, the rating that it comes nearest to."""
    ranked = sorted(uses, key=lambda use: -use.margin_percent)
    nearest = {use.key: use for use in ranked}.values()
    shown = (use for use in uses if use in nearest or not use.holds)
    return [Rule(f"{use.key}.{use.rating}", use.holds, use.finding, use.remedy) for use in shown]


def _closed_form_uses(twin: Twin, swing: Swing) -> list[RatingUse]:
    """None unless the twin can judge every rating."""
    reaches, parts, uses = twin.reaches(swing), twin.design.parts, []
    for place, ((low_v, high_v), (least_v, most_v)) in (reaches or {}).items():
        seen = dict.fromkeys(("supply_min", "supply_max"), high_v - low_v) | {
            "input_headroom_low": least_v - low_v,
            "input_headroom_high": high_v - most_v,
            "gate_max": most_v,
        }
        for name, limit in ratings_of(parts.by_place()[place]).items():
            if name not in seen:
                return []
            scale = high_v - low_v if name.startswith("input") else limit
            key = parts.key_of(place)
            uses.append(RatingUse(place, key, name, limit=limit, seen=seen[name], scale=scale))
    return nearest_uses(uses)


def _at_rest(circuit: Circuit) -> list[RatingUse]:
    """With no health watch, which would end the run of a circuit that does not work."""
    definitions = circuit.definitions()
    meter = RatingMeter(circuit, definitions.text)
    metered = replace(definitions, text=meter.text)
    waves = run_job(transient_job(circuit, synthetic.dc(_SUPPLY_ALONE_S), meter.probes, metered))
    # Time 0 is a reset that is forced on the circuit.
    late = waves["time"] >= _SUPPLY_ALONE_S / 2
    return meter.uses(meter.extremes({name: wave[late] for name, wave in waves.items()})[None])


def _run(circuit: Circuit, ecg: Ecg) -> list[RatingUse]:
    return list(simulate_circuit(circuit, ecg, use_cache=False).ratings)

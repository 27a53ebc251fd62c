"""Getting a user's circuit to fire, and finding its firing level, its edge and its ramp."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ecgtem_sim.circuits.measured.benches import Benches
from ecgtem_sim.circuits.measured.netlist import UserNetlist
from ecgtem_sim.circuits.measured.rig import TOLERANCES, RampNode, Rig
from ecgtem_sim.circuits.measured.starts import find_capacitors, given_start, likely_starts
from ecgtem_sim.core import limits
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import CircuitError, SpiceError
from ecgtem_sim.design.source import CircuitSource
from ecgtem_sim.spice.bounded import Waves
from ecgtem_sim.spice.edges import rising_edges_s
from ecgtem_sim.spice.retry import ConvergenceError

_DURATIONS_S = (0.1, 1.0, 4 / limits.LEAST_FIRING_RATE_HZ)
_SEARCH_TOLERANCES = (3, 0)
_FEWEST_FIRINGS = 4
_LEAST_SWING_V = 0.1
_FIRST_MARGIN_S = 160e-6
# A ramp is looked for over this part of an interval, and must move at least this far there.
_RAMP_SHARES = np.linspace(0.4, 0.95, 12)
_LEAST_RAMP_V = 5e-3
_RESET_ALLOWANCE = 1.5


def find_rig(
    benches: Benches, netlist: UserNetlist, source: CircuitSource, firing_node: str
) -> tuple[Rig, list[str]]:
    """A rig that runs, though not yet at its best speed; and what ngspice said of the circuit."""
    search = _StartSearch(benches, netlist, source, firing_node)
    if source.start:
        starts = [given_start(source.start, netlist)]
    else:
        starts = likely_starts(netlist, benches.filtered_node)
    for end_s in _DURATIONS_S:
        for start in starts:
            if (rig := search.attempt(start, end_s)) is None:
                continue
            # The empty capacitor is the one start that also gives .ac a sound operating point.
            emptied = None if source.start else search.emptying_ramp(rig)
            if emptied and emptied != start:
                rig = search.attempt(emptied, end_s) or rig
            return rig, search.said
    raise search.failure()


class _StartSearch:
    def __init__(
        self, benches: Benches, netlist: UserNetlist, source: CircuitSource, firing_node: str
    ) -> None:
        self._benches, self._netlist, self._source = benches, netlist, source
        self._firing_node = firing_node
        self._capacitors = find_capacitors(netlist)
        inner = (node for each in netlist.elements for node in each.nodes if each.scope.path)
        nodes = dict.fromkeys([*map(str.lower, netlist.nodes()), *inner])
        self._nodes = [node for node in nodes if node not in (firing_node, "0")]
        self._seen = "it has no start that ngspice can solve"
        self._error: ConvergenceError | None = None
        self._has_run = False
        self.said: list[str] = []

    def emptying_ramp(self, rig: Rig) -> str | None:
        """For a capacitor in a subcircuit, the netlist's own .ic comes first."""
        on_ramp = [each for each in self._capacitors if rig.ramp and rig.ramp.name in each.nodes]
        largest = max(on_ramp, key=lambda each: each.value_f, default=None)
        if largest is None or (largest.is_in_a_model and rig.start):
            return None
        has_own_start = rig.start and rig.start == self._netlist.own_start
        return None if has_own_start and "." in largest.name else largest.emptying()

    def attempt(self, start: str, end_s: float) -> Rig | None:
        """The ramp is looked for inside the models only if the board has none."""
        rig = self._run(start, end_s, self._nodes)
        inner = sorted({node for each in self._capacitors for node in each.nodes if "." in node})
        if rig and rig.ramp is None and inner:
            with suppress(SpiceError):
                return self._run(start, end_s, inner) or rig
        return rig

    def _run(self, start: str, end_s: float, nodes: list[str]) -> Rig | None:
        for tolerance in _SEARCH_TOLERANCES:
            options = f".options method=gear {TOLERANCES[tolerance]}"
            try:
                waves, self.said = self._benches.idle(
                    start, options, probes=[self._firing_node, *nodes], end_s=end_s
                )
            except ConvergenceError as error:
                self._error = error
                continue
            self._has_run = True
            return self._rig(waves, start, tolerance)
        return None

    def failure(self) -> Exception:
        if self._error and not self._has_run:
            return self._error
        lead = (
            f"the circuit does not oscillate: {self._seen}; check circuit.fire and the supplies, "
            "or give circuit.start"
        )
        return CircuitError("\n  ".join([lead, *self._netlist.notes.messages()]))

    def _rig(self, waves: Waves, start: str, tolerance: int) -> Rig | None:
        times_s, fire_v = waves["time"], waves[self._firing_node]
        late_v = fire_v[times_s > times_s[-1] / 3]
        low_v, high_v = float(late_v.min()), float(late_v.max())
        # Rounded, so that an overshoot does not make it differ from run to run.
        digits = 2 - math.floor(math.log10(max(high_v - low_v, 1e-9) * 3))
        level_v = round((low_v + high_v) / 2, digits) + 0.0
        level_v = level_v if self._source.level is None else self._source.level
        high_share = np.trapezoid((fire_v > level_v).astype(float), times_s) / times_s[-1]
        sign = {"rising": 1, "falling": -1, None: 1 if high_share <= 0.5 else -1}[self._source.edge]
        firings_s = rising_edges_s(times_s, sign * (fire_v - level_v))
        firings_s = (
            firings_s[firings_s > times_s[-1] / 100] if len(firings_s) < 100 else firings_s[1:]
        )
        is_still = high_v - low_v < _LEAST_SWING_V
        doing = (
            f"stays at {round(high_v, 3) + 0.0:g} V"
            if is_still
            else f"passes {level_v:.3g} V only {len(firings_s)} times"
        )
        self._seen = f"in {times_s[-1]:.3g} s with no input, {self._firing_node} {doing}"
        if is_still and (others := _switching_nodes(waves)):
            raise CircuitError(
                f"circuit.fire: {self._seen}, though the circuit oscillates; "
                f"did you mean {others[0]}?"
            )
        if is_still or len(firings_s) < _FEWEST_FIRINGS:
            return None
        first_s, last_s = firings_s[-2:]
        if times_s[-1] - last_s > 2 * np.diff(firings_s).max():
            return None
        if last_s - first_s < 1 / limits.FIRING_RATE_HZ:
            raise CircuitError(
                f"the circuit is not an integrate-and-fire encoder: {self._firing_node} switches "
                f"again after {1e6 * (last_s - first_s):.3g} µs; check circuit.fire, and that the "
                "comparator has hysteresis"
            )
        ends_s = rising_edges_s(times_s, sign * (level_v - fire_v))
        return Rig(
            start=start,
            firing_node=self._firing_node,
            firing_sign=sign,
            level_v=level_v,
            interval_s=float(last_s - first_s),
            pulse_width_s=float(ends_s[ends_s > first_s][0] - first_s),
            ramp=find_ramp(waves, first_s, last_s, list(waves)[2:]),
            tolerance=tolerance,
            tightest=len(TOLERANCES) - 1,
            margin_s=_FIRST_MARGIN_S,
        )


def _switching_nodes(waves: Waves) -> list[str]:
    """Those that keep going up and down, with the largest swing first."""
    times_s = waves["time"]
    late = {name: wave[times_s > times_s[-1] / 3] for name, wave in waves.items()}
    swings_v = {
        name: float(np.ptp(wave))
        for name, wave in late.items()
        if len(rising_edges_s(late["time"], wave - wave.max() + np.ptp(wave) / 2)) > 2
    }
    names = (name for name in swings_v if swings_v[name] > _LEAST_SWING_V)
    return sorted(names, key=lambda name: -swings_v[name])


def find_ramp(waves: Waves, first_s: float, last_s: float, nodes: list[str]) -> RampNode | None:
    """The node that moves furthest, and always one way, late in the interval."""
    times_s, interval_s = waves["time"], last_s - first_s

    def rise_v(node: str) -> float:
        steps_v = np.diff(np.interp(first_s + _RAMP_SHARES * interval_s, times_s, waves[node]))
        return float(steps_v.sum()) if abs(np.sign(steps_v).sum()) == len(steps_v) else 0.0

    name = max(nodes, key=lambda node: abs(rise_v(node)), default=None)
    if name is None or abs(rise_v(name)) < _LEAST_RAMP_V:
        return None
    sign = np.sign(rise_v(name))
    # From just before the first firing to the middle of the interval, the ramp peaks and falls.
    around = (times_s > first_s - 0.05 * interval_s) & (times_s < first_s + 0.5 * interval_s)
    since_s, ramp_v = times_s[around] - first_s, sign * waves[name][around]
    start_v, peak_v = ramp_v.min(), ramp_v.max()
    reset_s = _RESET_ALLOWANCE * _restart_s(since_s, ramp_v, interval_s)
    return RampNode(name, float(sign * start_v), float(sign * peak_v), reset_s)


def with_peak_of(rig: Rig, waves: Waves) -> Rig:
    """The rig with the ramp's peak as this run's last firings show it."""
    if rig.ramp is None:
        return rig
    times_s, sign = waves["time"], np.sign(rig.ramp.peak_v - rig.ramp.start_v)
    last = times_s > rig.firings_s(waves)[-2:].mean()
    return replace(
        rig, ramp=rig.ramp._replace(peak_v=float(sign * (sign * waves[rig.ramp.name][last]).max()))
    )


def _restart_s(since_s: Floats, ramp_v: Floats, interval_s: float) -> float:
    """When the new ramp sets out: where its line meets its lowest voltage."""
    lowest_s = since_s[ramp_v.argmin()]
    early_s, late_s = lowest_s + np.array([0.1, 0.2]) * interval_s
    early_v, late_v = np.interp([early_s, late_s], since_s, ramp_v)
    line_s = early_s - (early_v - ramp_v.min()) * (late_s - early_s) / max(late_v - early_v, 1e-12)
    return float(max(lowest_s, line_s, 1e-6))

"""Whether a circuit comes to fire from states that its deck's own start would never reach."""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecgtem_sim.circuits.circuit import Circuit
from ecgtem_sim.circuits.components import REFERENCE, SUPPLY, Component
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import CircuitError
from ecgtem_sim.spice.accuracy import ACCURACIES
from ecgtem_sim.spice.bounded import Waves, run_bounded
from ecgtem_sim.spice.cache import cached
from ecgtem_sim.spice.edges import rising_edges_s
from ecgtem_sim.spice.hierarchy import Hierarchy
from ecgtem_sim.spice.statements import Statement

Corners = tuple[tuple[float, float], ...]
"""Times and values, joined by straight lines."""

START_UP_REMEDY = "give the reset a DC path, so that a comparator that stays high resets the ramp"

# A step control expects normal firings, so ngspice's tolerance must find the edges here.
_OPTIONS = ".options method=gear reltol=1e-4 trtol=3 chgtol=1e-12 abstol=1e-10 vntol=1e-5"
_STEPS_AN_INTERVAL = 60
_MOST_POINTS_AN_INTERVAL = 20_000
# The board has started when this many intervals in a row are within this share of the idle one.
_STEADY_INTERVALS, _STEADY_SHARE = 5, 0.2
_SHORT_WATCH_INTERVALS = 10
# Assumed: a reference needs this much more than its own voltage.
_DROPOUT_V = 0.1
_POINTS_A_SLOPE = 32
# Far more than any reset switch conducts.
_HOLDING_SIEMENS = 10.0
_PAST_THRESHOLD_SHARE = 0.3
_NUDGE_SHARE = 0.02
_NO_UPSET = "no upset"
_INITIAL_VALUE = re.compile(r" ic ?= ?(\{[^}]*\}|\S+)", re.IGNORECASE)


class Upset(NamedTuple):
    """What is done to a circuit. It ends at the last of its corners.

    Attributes
    ----------
    supply
        The share of their values that the supplies have.
    holding
        While this is 1, the integrating capacitor is held past its threshold, so a reset is missed.
    """

    name: str
    supply: Corners = ()
    input_v: Corners = ()
    holding: Corners = ()

    @property
    def end_s(self) -> float:
        return max(
            (time_s for time_s, _ in (*self.supply, *self.input_v, *self.holding)), default=0
        )

    @property
    def keeps_start(self) -> bool:
        """Whether it begins as a normal run does, and not unpowered or at the operating point."""
        return bool(self.end_s) and not self.begins_unpowered

    @property
    def begins_unpowered(self) -> bool:
        return bool(self.supply) and not self.supply[0][1]


class StartUp(NamedTuple):
    """`delay_s` runs from the upset's end to steady firing; if that never came, `fault` says so."""

    delay_s: float
    fault: str = ""


class _IdleFiring(NamedTuple):
    """The interval with no upset, and a voltage on the capacitor that is past its threshold."""

    interval_s: float
    past_threshold_v: float


@dataclass(frozen=True)
class StartUpBench:
    """A circuit with no input, and ideal capacitors, which are quicker and start alike."""

    circuit: Circuit

    @classmethod
    def of(cls, circuit: Circuit) -> "StartUpBench":
        ideal = circuit.design.model_copy(update={"dielectrics": {}})
        return cls(replace(circuit, design=ideal) if circuit.design.dielectrics else circuit)

    def resting_upsets(self) -> list[Upset]:
        """Those that show a state in which the circuit rests without firing."""
        upsets, interval_s = [Upset("a start from the operating point")], self._interval_s
        if self.circuit.integrating_capacitor():
            holding = _pulse(0.0, 1.0, start_s=1.5 * interval_s, length_s=2 * interval_s)
            upsets.append(Upset("a missed reset", holding=holding))
        return upsets

    def all_upsets(self) -> list[Upset]:
        upsets, start_s = self.resting_upsets(), 3 * self._interval_s
        if any(each.kind == SUPPLY for each in self._sources):
            for rise_ms in (1, 10, 100, 1000):
                rise = ((0.0, 0.0), (rise_ms / 1e3, 1.0))
                upsets.append(Upset(f"a supply rise of {rise_ms} ms", supply=rise))
            for percent, length_ms in ((60, 20), (30, 100)):
                dip = _pulse(1.0, percent / 100, start_s=start_s, length_s=length_ms / 1e3)
                upsets.append(Upset(f"a brown-out to {percent} % for {length_ms} ms", supply=dip))
        for volts in (0.5, -0.5):
            overload = _pulse(0.0, volts, start_s=start_s, length_s=0.05)
            upsets.append(Upset(f"an input overload of {volts:+g} V for 50 ms", input_v=overload))
        return upsets

    def start_after(self, upset: Upset, longest_s: float) -> StartUp:
        """Watch for up to this long. Raises CircuitError if it does not fire even with no upset."""
        short_s = _SHORT_WATCH_INTERVALS * self._idle.interval_s
        # Ending a run early costs its process, and most boards start within a short one.
        waves = self._run(upset, upset.end_s + short_s)
        if math.isinf(self._delay_s(waves, upset)):
            waves = self._run(upset, upset.end_s + longest_s + short_s, stops_at_start=True)
        delay_s = self._delay_s(waves, upset)
        return StartUp(delay_s, self._describe(waves, upset) if math.isinf(delay_s) else "")

    def _delay_s(self, waves: Waves, upset: Upset) -> float:
        """Infinite unless it is firing steadily as the waves end."""
        firings_s, idle_s = self._firings_s(waves), self._idle.interval_s
        firings_s = firings_s[firings_s > upset.end_s]
        is_normal = abs(np.diff(firings_s) / idle_s - 1) < _STEADY_SHARE
        first = int(np.flatnonzero(np.append(True, ~is_normal))[-1])
        if (
            len(is_normal) - first < _STEADY_INTERVALS
            or waves["time"][-1] > firings_s[-1] + 2 * idle_s
        ):
            return math.inf
        return float(firings_s[first]) - upset.end_s

    @property
    def _interval_s(self) -> float:
        return 1 / self.circuit.ideal_rate_hz

    @cached_property
    def _sources(self) -> list[Component]:
        components = self.circuit.components()
        return [each for each in components if each.kind in (SUPPLY, REFERENCE) and each.value]

    @cached_property
    def _idle(self) -> _IdleFiring:
        """On the same time steps as the upsets."""
        waves = self._run(
            Upset(_NO_UPSET, input_v=((self._interval_s, 0.0),)), 4.5 * self._interval_s
        )
        if len(firings_s := self._firings_s(waves)) < 3:
            raise CircuitError("the circuit does not fire even from its normal start")
        first_s, last_s = firings_s[-2:]
        across_v = waves.get("ecgtem_across", 0 * waves["time"])
        early_v, late_v = np.interp(
            first_s + (last_s - first_s) * np.array([0.1, 0.98]), waves["time"], across_v
        )
        past_v = late_v + _PAST_THRESHOLD_SHARE * (late_v - early_v)
        return _IdleFiring(float(last_s - first_s), float(past_v))

    def _run(self, upset: Upset, end_s: float, stops_at_start: bool = False) -> Waves:
        circuit, step_s = self.circuit, self._interval_s / _STEPS_AN_INTERVAL
        definitions, probes = circuit.definitions(), [circuit.nodes.firing]
        cards = [f"Vin {circuit.nodes.input} 0 {_pwl(upset.input_v)}"]
        if capacitor := circuit.integrating_capacitor():
            ends = " ".join(capacitor.nodes)
            cards.append(f"Eecgtem_across ecgtem_across 0 {ends} 1")
            probes.append("ecgtem_across")
            if upset.name != _NO_UPSET:
                cards.append(f"Iecgtem_nudge {ends} {_pwl(self._nudge(upset, capacitor.value_f))}")
            if upset.holding:
                excess_v = f"(v(ecgtem_across)-({self._idle.past_threshold_v!r}))"
                cards.append(f"Vecgtem_holding ecgtem_holding 0 {_pwl(upset.holding)}")
                cards.append(
                    f"Becgtem_holding {ends} I={_HOLDING_SIEMENS}*v(ecgtem_holding)*{excess_v}"
                )
        job = replace(definitions, text=self._upset_text(definitions.text, upset)).job(
            *cards,
            ACCURACIES["normal"].options(True) if circuit.has_stiff_models else _OPTIONS,
            f".tran {step_s!r} {end_s!r} 0 {step_s!r}{' uic' * upset.begins_unpowered}",
            probes=tuple(probes),
            end=end_s,
        )
        most_points = round(_MOST_POINTS_AN_INTERVAL * end_s / self._interval_s)

        def has_started(waves: Waves) -> bool:
            return stops_at_start and math.isfinite(self._delay_s(waves, upset))

        detail = f"start-up, for a {circuit.describe_firing()}"
        return cached(job, detail, lambda: run_bounded(job, most_points, has_started)[0])[0]

    def _nudge(self, upset: Upset, capacitance_f: float) -> Corners:
        """A little charge after the upset, in place of noise.

        Without it, ngspice can stay at an unstable operating point, which a real board leaves.
        """
        length_s = _NUDGE_SHARE * self._interval_s
        current_a = (
            -_NUDGE_SHARE * self.circuit.ideal_encoder.threshold_v * capacitance_f / length_s
        )
        current_a *= math.copysign(1, self._idle.past_threshold_v)
        return _pulse(0.0, current_a, start_s=upset.end_s + length_s, length_s=length_s)

    def _upset_text(self, text: str, upset: Upset) -> str:
        deck, changes = Hierarchy(text), dict[Statement, str]()
        for card in deck.cards if not upset.keeps_start else ():
            if card.keyword == ".ic" or card.keyword.endswith("ecgtem_start"):
                changes[card] = ""
            elif card.keyword[0] in "cl":
                changes[card] = _INITIAL_VALUE.sub("", card.text)
        if upset.supply:
            placed = {each.path: each for each in deck.walk(lambda _: True)}
            for source in self._sources:
                card, (plus, minus, *_) = placed[source.path].card, placed[source.path].pins
                wave = _pwl(self._source_corners(source, upset.supply))
                changes[card] = f"{source.path[-1]} {plus} {minus} {wave}"
        return deck.text_with(changes)

    def _source_corners(self, source: Component, supply: Corners) -> Corners:
        """A supply follows the upset. A reference holds while the largest supply allows."""
        volts = source.value or 0.0
        if source.kind == SUPPLY:
            return tuple((time_s, share * volts) for time_s, share in supply)
        times_s, shares = np.array(supply).T
        places = np.arange((len(supply) - 1) * _POINTS_A_SLOPE + 1) / _POINTS_A_SLOPE
        times_s, shares = (
            np.interp(places, range(len(supply)), each) for each in (times_s, shares)
        )
        rail_v = max(abs(each.value or 0.0) for each in self._sources if each.kind == SUPPLY)
        held_v = np.clip(shares * max(rail_v, abs(volts) + _DROPOUT_V) - _DROPOUT_V, 0, abs(volts))
        return tuple(
            zip(times_s.tolist(), (math.copysign(1, volts) * held_v).tolist(), strict=True)
        )

    def _firings_s(self, waves: Waves) -> Floats:
        return rising_edges_s(waves["time"], self.circuit.firing_wave(waves))

    def _describe(self, waves: Waves, upset: Upset) -> str:
        watched_s, node = float(waves["time"][-1]) - upset.end_s, self.circuit.nodes.firing
        firings_s = self._firings_s(waves) - upset.end_s
        late_s = firings_s[firings_s > watched_s / 2]
        if watched_s <= 0:
            return f"during {upset.name} it oscillates too fast to simulate"
        if len(late_s) < 2:
            doing = f"it does not fire, and {node} rests at {waves[node][-1]:.3g} V"
        else:
            doing = f"it fires {(len(late_s) - 1) / np.ptp(late_s):.4g} times a second"
        return f"{watched_s:.2g} s after {upset.name} {doing}"


def _pulse(rest: float, peak: float, *, start_s: float, length_s: float) -> Corners:
    edge_s, end_s = length_s / 20, start_s + length_s
    return (
        (0.0, rest),
        (start_s, rest),
        (start_s + edge_s, peak),
        (end_s, peak),
        (end_s + edge_s, rest),
    )


def _pwl(corners: Corners) -> str:
    return f"pwl({' '.join(f'{t!r} {value!r}' for t, value in corners)})" if corners else "0"

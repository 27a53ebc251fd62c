"""The design rules. Each says which value to change if it is broken, and which way."""

import math
from dataclasses import dataclass

import numpy as np

from behavioral.band_pass import REFERENCE_HZ
from ecgtem_sim.circuits.levels import Level, Swing
from ecgtem_sim.circuits.part_warnings import part_warnings
from ecgtem_sim.circuits.twin import Twin
from ecgtem_sim.circuits.validity import model_doubts
from ecgtem_sim.core import limits
from ecgtem_sim.core.verdicts import verdict_word
from ecgtem_sim.design.values import FREQUENCY, TIME, format_value

_PEAK_SEARCH_HZ = np.geomspace(0.01, 1e3, 201)


@dataclass(frozen=True)
class Rule:
    """A condition on the design. An advisory one is shown, but fails nothing.

    One that `needs_firings` is about the intervals, which a circuit that does not work lacks.
    """

    name: str
    holds: bool
    finding: str
    remedy: str
    is_advisory: bool = False
    needs_firings: bool = False

    @property
    def is_violated(self) -> bool:
        return not self.holds and not self.is_advisory

    def cells(self) -> list[str]:
        """Name, finding and verdict, for a table."""
        is_note = self.is_advisory and not self.holds
        return [self.name, self.finding, "note" if is_note else verdict_word(self.holds)]

    def __str__(self) -> str:
        return f"{self.name}: {self.finding}; {self.remedy}"


RULE_HEADER = ("Rule", "Finding", "Verdict")


def apply_rules(twin: Twin, swing: Swing) -> list[Rule]:
    """The paper's rules, then those of each stage."""
    rules = [*_paper_rules(twin, swing.peak_v), _band_rule(twin)]
    rules += [rule for stage in twin.circuit.stages for rule in stage.rules(twin, swing)]
    if not twin.fault:
        return rules
    fault = Rule("Works as an encoder", False, f"it {twin.fault}", "mend the other rules that fail")
    return [fault, *(rule for rule in rules if not rule.needs_firings)]


def rule_warnings(twin: Twin) -> list[str]:
    """The broken rules and the doubts about vendors' models, of which every command warns."""
    rules = apply_rules(twin, Swing.of_design(twin))
    return [str(rule) for rule in rules if rule.is_violated] + part_warnings(twin.circuit)


def validity_rule(twin: Twin, levels: list[Level]) -> Rule:
    """The other rules rest on the twin, so a design beyond it cannot be vouched for."""
    doubts = model_doubts(twin, levels)
    return Rule(
        "Within the twin's validity",
        not doubts,
        "; ".join(doubts) or "nothing that it leaves out matters",
        "the twin may differ from ngspice, so judge this design with --engine spice",
    )


def _paper_rules(twin: Twin, peak_v: float) -> list[Rule]:
    design, bias_v, remedies = twin.design, twin.encoder.bias_v, twin.circuit.remedies
    rate_hz = twin.circuit.ideal_rate_hz
    pulses, period_s = design.solver.pulses, design.solver.period
    mean, least = (period_s / twin.encoder.interval_s(input_v) for input_v in (0.0, -peak_v))
    return [
        Rule(
            "Firing rate in range",
            limits.LEAST_FIRING_RATE_HZ <= rate_hz <= limits.FIRING_RATE_HZ,
            f"b/κδ = {format_value(rate_hz, FREQUENCY)}; "
            f"{limits.LEAST_FIRING_RATE_HZ:g} Hz to "
            f"{format_value(limits.FIRING_RATE_HZ, FREQUENCY)} can be simulated",
            remedies.slower if rate_hz > limits.FIRING_RATE_HZ else remedies.faster,
        ),
        Rule(
            "Bias above the signal (b > c)",
            min(bias_v, twin.net_bias_v) > peak_v,
            f"b = {bias_v:.4g} V ({twin.net_bias_v:.4g} V with offsets), c = {peak_v:.4g} V",
            remedies.for_overdrive,
        ),
        Rule(
            f"4K + 2 firings a period (K = {pulses})",
            mean >= 4 * pulses + 2,
            f"{mean:.1f} on average; recovery needs {4 * pulses + 2}",
            f"{remedies.faster}, or lower solver.pulses",
            needs_firings=True,
        ),
        Rule(
            "8K + 2, the paper's theorem",
            least >= 8 * pulses + 2,
            f"{least:.1f} at the least; {8 * pulses + 2} would be sufficient, but is not necessary",
            f"{remedies.faster}, or lower solver.pulses",
            is_advisory=True,
            needs_firings=True,
        ),
    ]


def _band_rule(twin: Twin) -> Rule:
    """The filter's corners are given against its gain at 5 Hz, so they mean little without that."""
    gains = abs(twin.band_pass.response(_PEAK_SEARCH_HZ))
    passed_hz = _PEAK_SEARCH_HZ[gains > gains.max() / 2]
    is_too_high = passed_hz[0] > REFERENCE_HZ
    ways = twin.circuit.remedies.by_metric
    return Rule(
        "Filter passes the ECG",
        passed_hz[0] <= REFERENCE_HZ <= passed_hz[-1],
        f"it has half its greatest gain from {passed_hz[0]:.2g} to {passed_hz[-1]:.2g} Hz, "
        f"which must include {REFERENCE_HZ:g} Hz",
        f"the high-pass's corner is too high, so {ways['low_corner_hz'][1]}"
        if is_too_high
        else f"the low-pass's corner is too low, so {ways['high_corner_hz'][0]}",
    )


def headroom_rule(name: str, level: Level, remedy: str) -> Rule:
    output = level.output
    low_v, high_v = level.lowest_v + output.offset_v, level.highest_v + output.offset_v
    is_high = output.highest_v - high_v < low_v - output.lowest_v
    reach_v, limit_v = (high_v, output.highest_v) if is_high else (low_v, output.lowest_v)
    return Rule(
        name,
        not level.clips,
        f"signal and offset reach {reach_v:.3g} V; the op-amp swings to {limit_v:.3g} V",
        remedy + ("" if output.band_pass else ", or take any DC offset off the input"),
    )


def show_time(seconds: float) -> str:
    return format_value(seconds, TIME, 3) if math.isfinite(seconds) else "for ever"

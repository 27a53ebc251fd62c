"""The design rules. Each says which value to change if it is broken, and which way."""

import math
from dataclasses import dataclass

from ecgtem_sim import limits
from ecgtem_sim.design.values import FREQUENCY, TIME, format_value
from ecgtem_sim.specs import verdict_word
from ecgtem_sim.twin.figures import trip_level_v
from ecgtem_sim.twin.model import Twin

# This many time constants leave a thousandth of the charge.
_DISCHARGE_TIME_CONSTANTS = 7
_RECOVERED_SHARE = 1e-4
_RAMP_MARGIN_V = 0.1
_DIODE_V = 0.3
FASTER = "lower integrator.c, integrator.r or comparator.threshold"
SLOWER = "raise integrator.c, integrator.r or comparator.threshold"


@dataclass(frozen=True)
class Rule:
    """A condition on the design. An advisory one is shown, but fails nothing."""

    name: str
    holds: bool
    finding: str
    remedy: str
    is_advisory: bool = False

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


def apply_rules(twin: Twin, peak_v: float) -> list[Rule]:
    """Every rule, for an input whose peak at the filter's output is the paper's c."""
    return [
        *_paper_rules(twin, peak_v),
        *_headroom_rules(twin, peak_v),
        *_reset_rules(twin, peak_v),
    ]


def rule_warnings(twin: Twin) -> list[str]:
    """The rules that a design breaks, as every command that simulates it warns of them."""
    return [str(rule) for rule in apply_rules(twin, design_peak_v(twin)) if rule.is_violated]


def design_peak_v(twin: Twin) -> float:
    """c, for the largest input that the design allows for."""
    return twin.design.input.peak * twin.design.input.gain


def _paper_rules(twin: Twin, peak_v: float) -> list[Rule]:
    design, bias_v = twin.design, twin.design.integrator.bias
    pulses, period_s = design.solver.pulses, design.solver.period
    mean, least = (period_s / twin.encoder.interval_s(input_v) for input_v in (0.0, -peak_v))
    return [
        Rule(
            "Firing rate in range",
            limits.LEAST_FIRING_RATE_HZ <= design.ideal_rate_hz <= limits.FIRING_RATE_HZ,
            f"b/κδ = {format_value(design.ideal_rate_hz, FREQUENCY)}; "
            f"{limits.LEAST_FIRING_RATE_HZ:g} Hz to "
            f"{format_value(limits.FIRING_RATE_HZ, FREQUENCY)} can be simulated",
            SLOWER if design.ideal_rate_hz > limits.FIRING_RATE_HZ else FASTER,
        ),
        Rule(
            "Bias above the signal (b > c)",
            bias_v > peak_v,
            f"b = {bias_v:.4g} V, c = {peak_v:.4g} V",
            "lower input.gain or raise integrator.bias",
        ),
        Rule(
            f"4K + 2 firings a period (K = {pulses})",
            mean >= 4 * pulses + 2,
            f"{mean:.1f} on average; recovery needs {4 * pulses + 2}",
            f"{FASTER}, or lower solver.pulses",
        ),
        Rule(
            "8K + 2, the paper's theorem",
            least >= 8 * pulses + 2,
            f"{least:.1f} at the least; {8 * pulses + 2} would be sufficient, but is not necessary",
            f"{FASTER}, or lower solver.pulses",
            is_advisory=True,
        ),
    ]


def _headroom_rules(twin: Twin, peak_v: float) -> list[Rule]:
    design = twin.design
    amplifiers = [twin.opamps[place] for place in ("input_opamp", "filter_opamp")]
    swing_v = min(min(opamp.highest_v, -opamp.lowest_v) for opamp in amplifiers)
    signal_v = peak_v + abs(design.input.gain * amplifiers[0].offset_v)
    end_v = -design.integrator.bias - design.comparator.threshold
    lowest_v = twin.opamps["integrator_opamp"].lowest_v
    return [
        Rule(
            "Amplifier headroom",
            signal_v < swing_v,
            f"signal and offset reach {signal_v:.3g} V of a {swing_v:.3g} V swing",
            "lower input.gain or raise supply",
        ),
        Rule(
            "Integrator headroom",
            end_v > lowest_v + _RAMP_MARGIN_V,
            f"the ramp ends at {end_v:.3g} V; the op-amp swings to {lowest_v:.3g} V",
            "lower integrator.bias or comparator.threshold, or raise supply",
        ),
        Rule(
            "Comparator input within the rails",
            end_v - twin.kick_v > -design.supply - _DIODE_V,
            f"hysteresis takes it to {end_v - twin.kick_v:.3g} V; the rail is {-design.supply:g} V",
            "lower comparator.r_ref, or fit a part whose inputs may pass the rail",
            is_advisory=True,
        ),
    ]


def _reset_rules(twin: Twin, peak_v: float) -> list[Rule]:
    design, loop = twin.design, twin.loop
    width, hold = _time(loop.pulse_width_s), _time(twin.hold_s)
    needed_s = _DISCHARGE_TIME_CONSTANTS * loop.discharge_s
    comparator, differentiator = design.comparator, design.differentiator
    slowest_s = max(
        (comparator.r_ref + comparator.r_hold) * comparator.c_hold,
        (differentiator.r + differentiator.r_series) * differentiator.c,
    )
    recovery_s = twin.hold_s - slowest_s * math.log(_RECOVERED_SHARE)
    shortest_s = twin.encoder.interval_s(peak_v)
    idle_v = twin.encoder.bias_v + twin.encoder.offset_v
    idle_v -= twin.encoder.leak_per_s * twin.encoder.kappa_s * twin.encoder.threshold_v
    return [
        Rule(
            "Pulse reaches the trip level",
            loop.pulse_peak_v > trip_level_v(design),
            f"it peaks at {loop.pulse_peak_v:.3g} V, against {trip_level_v(design):.3g} V",
            "raise differentiator.r or lower reset.r_bottom",
        ),
        Rule(
            "Pulse outlasts the discharge",
            loop.pulse_width_s >= needed_s,
            f"it lasts {width}; emptying the capacitor takes {_time(needed_s)}",
            "raise differentiator.c or lower reset.r_discharge"
            if math.isfinite(needed_s)
            else "fit a FET with a lower threshold, or raise supply",
        ),
        Rule(
            "Comparator outlasts the pulse",
            twin.hold_s >= loop.pulse_width_s,
            f"it stays high for {hold}; the pulse lasts {width}",
            "raise comparator.c_hold or lower differentiator.c"
            if twin.hold_s
            else "raise comparator.r_ref or lower comparator.r_hold",
        ),
        Rule(
            "Recovery before the next firing",
            recovery_s < shortest_s,
            f"it takes {_time(recovery_s)}; the shortest interval is {_time(shortest_s)}",
            f"lower comparator.c_hold and differentiator.c, or {SLOWER}",
        ),
        Rule(
            "Bias outweighs offsets and leakage",
            idle_v > 0.5 * twin.encoder.bias_v,
            f"{idle_v:.4g} V of it is left at the top of the ramp",
            "lower integrator.r and raise integrator.c, or fit parts that leak less",
        ),
    ]


def _time(seconds: float) -> str:
    return format_value(seconds, TIME, 3) if math.isfinite(seconds) else "for ever"

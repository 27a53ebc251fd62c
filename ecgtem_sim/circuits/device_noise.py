"""The noise of a circuit's own parts, from ngspice's .noise on its netlist."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from scipy.constants import Boltzmann, zero_Celsius

from behavioral.band_pass import REFERENCE_HZ
from ecgtem_sim.circuits.circuit import Circuit
from ecgtem_sim.circuits.memory import remember
from ecgtem_sim.circuits.placed_parts import BoardPart
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import SpiceError
from ecgtem_sim.design.parts import Amplifier, ComparatorPart, OpAmp
from ecgtem_sim.spice.accuracy import ACCURACIES
from ecgtem_sim.spice.definitions import Definitions
from ecgtem_sim.spice.hierarchy import Hierarchy, with_pins
from ecgtem_sim.spice.noise import NoiseSpectra, analyse_noise, noise_source

CREST_FACTOR = 6.6
"""Peak to peak over RMS: Gaussian noise stays within it for 99.9 % of the time."""
_SIGNAL_SWEEP = "dec 12 0.01 1000"
# Faster noise than the firings moves each interval on its own.
_TIMING_SWEEP = "dec 4 100 1e8"
# What is made behind the filter is referred to the input as far as the filter passes this share.
_LEAST_PASSED = 0.1
_HOLD_OHM = 10.0
# No real amplifier adds less: 0.8 nV/√Hz over 40 Hz.
_QUIETEST_V = 5e-9
# An amplifier outside its linear range loses its gain a thousandfold. An edited netlist or a test's
# network moves it by less than this.
_MOST_GAIN_RATIO = 3.0
_USUAL_DELAY_S = 1e-6
_ECG_BAND_HZ = (0.67, 40.0)
_REFERENCE = re.compile(r"recgtem_(\w+)_reference$")
_PINS_OF_AN_AMPLIFIER = 5


@dataclass(frozen=True, eq=False)
class DeviceNoise:
    """What the parts add to the signal, and to each interval.

    Attributes
    ----------
    densities_v2_hz
        One-sided, of the input that would add as much.
    by_part_v
        RMS, referred to the input through the circuit's filter; the largest first.
    by_cause_s
        The RMS error of each interval.
    """

    frequencies_hz: Floats
    densities_v2_hz: Floats
    by_part_v: dict[str, float]
    by_cause_s: dict[str, float]
    warnings: tuple[str, ...]

    @property
    def rms_v(self) -> float:
        return math.hypot(*self.by_part_v.values())

    @property
    def interval_jitter_s(self) -> float:
        return math.hypot(*self.by_cause_s.values())

    @property
    def band_density_v2_hz(self) -> float:
        """The mean over the ECG's band."""
        band_hz = np.linspace(*_ECG_BAND_HZ, 200)
        return float(np.interp(band_hz, self.frequencies_hz, self.densities_v2_hz).mean())


def measure_noise(circuit: Circuit) -> DeviceNoise:
    """With the integrating capacitor held empty, so that each op-amp is at its working point."""
    if (nominal := circuit.design.noise.measured) and circuit.fixture is None:
        return cast(DeviceNoise, nominal)
    capacitor = circuit.integrating_capacitor()
    across = capacitor.nodes if capacitor else None
    cards = [f"Vin {circuit.nodes.input} 0 dc 0 ac 1"]
    if circuit.has_stiff_models:
        cards.append(ACCURACIES["normal"].options(has_vendor_parts=True))
    if across:
        cards.append(f"Recgtem_hold {' '.join(across)} {_HOLD_OHM} noisy=0")

    def measure() -> DeviceNoise:
        parts = circuit.board_parts()
        definitions = _with_generic_noise(circuit, parts)
        output = across or (circuit.nodes.filtered, "0")
        found = analyse_noise(definitions, *cards, output=output, sweep=_SIGNAL_SWEEP)
        gains2 = found.at_output / found.at_input
        reference2 = np.interp(REFERENCE_HZ, found.frequencies_hz, gains2)
        per_v = _HOLD_OHM * capacitor.value_f / circuit.ideal_encoder.kappa_s if capacitor else 1.0
        designed = abs(circuit.twin().band_pass.response(REFERENCE_HZ))
        _refuse_wrong_gain(math.sqrt(reference2) / per_v, float(designed))
        followed2 = np.maximum(gains2, _LEAST_PASSED**2 * reference2)
        by_part_v = _by_part_v(found, parts, gains2 / followed2 / reference2)
        return DeviceNoise(
            found.frequencies_hz,
            found.at_output / followed2,
            by_part_v=by_part_v,
            by_cause_s=_timing_errors_s(circuit, parts, definitions, cards),
            warnings=tuple(_warnings(circuit, parts, found, by_part_v)),
        )

    return remember(("noise", circuit.definitions().text, circuit.design.parts), measure)


def _refuse_wrong_gain(found: float, designed: float) -> None:
    """About a false operating point, a model can show many times its noise."""
    if not 1 / _MOST_GAIN_RATIO < found / designed < _MOST_GAIN_RATIO:
        raise SpiceError(
            f"at ngspice's operating point for the noise analysis the gain is {found:.3g}, "
            f"not {designed:.3g}; some amplifier is not in its linear range there"
        )


def _with_generic_noise(circuit: Circuit, parts: list[BoardPart]) -> Definitions:
    definitions, temperature_c = circuit.definitions(), circuit.design.temperature
    deck, changes = Hierarchy(definitions.text), {}
    for each in parts:
        if isinstance(part := each.part, Amplifier) and not part.library:
            card = deck.elements_of(each.placed.model)[0]
            plus, minus = card.text.split()[1:3]
            sources = (
                (f"H noisy {plus}", part.noise, part.noise_corner),
                (f"F {plus} 0", part.current_noise, 0.0),
                (f"F {minus} 0", part.current_noise, 0.0),
            )
            added = (
                noise_source(
                    source,
                    name=f"noise{k}",
                    density=density,
                    corner_hz=corner_hz,
                    temperature_c=temperature_c,
                )
                for k, (source, density, corner_hz) in enumerate(sources)
            )
            changes[card] = "\n".join([with_pins(card, {0: "noisy"}), *added])
    return replace(definitions, text=deck.text_with(changes))


def _by_part_v(found: NoiseSpectra, parts: list[BoardPart], weights: Floats) -> dict[str, float]:
    by_path = {each.name.lower(): each for each in parts}
    powers_v2: dict[str, float] = defaultdict(float)
    for device, densities in found.by_device.items():
        powers_v2[_owner(device, by_path)] += integrate_spectrum(
            weights * densities, found.frequencies_hz
        )
    ranked = sorted(powers_v2, key=lambda label: -powers_v2[label])
    return {label: math.sqrt(powers_v2[label]) for label in ranked if powers_v2[label] > 0}


def _owner(device: str, by_path: dict[str, BoardPart]) -> str:
    """ngspice calls R1 in X2 in X1 r.x1.x2.r1."""
    if reference := _REFERENCE.search(device):
        return f"references.{reference[1]}"
    path = device.split(".")[1:] or [device]
    around = (by_path.get(".".join(path[: depth + 1])) for depth in range(len(path)))
    known = [each for each in around if each]
    # What has no key inside an instance is taken for part of a model.
    keyed = (each for each in known if each.key or each.designator)
    return owner.label if (owner := next(keyed, None) or next(iter(known), None)) else device


def _timing_errors_s(
    circuit: Circuit, parts: list[BoardPart], definitions: Definitions, cards: list[str]
) -> dict[str, float]:
    """The comparator sees noise through the lag that makes its delay."""
    if (capacitor := circuit.integrating_capacitor()) is None:
        return {}
    drives_firing = (
        each
        for each in parts
        if isinstance(each.part, ComparatorPart) and each.placed.nodes[-1] == circuit.nodes.firing
    )
    comparator = next(drives_firing, None)
    part = comparator.part if comparator else None
    lag_s = (part.delay if isinstance(part, ComparatorPart) else _USUAL_DELAY_S) / math.log(2)
    plus, minus = comparator.placed.nodes[:2] if comparator else (capacitor.nodes[1], "0")
    found = analyse_noise(definitions, *cards, output=(plus, minus), sweep=_TIMING_SWEEP)
    hz = found.frequencies_hz
    passed = 1 / (1 + (2 * np.pi * hz * lag_s) ** 2)
    powers_v2 = {"at the comparator's inputs": integrate_spectrum(passed * found.at_output, hz)}
    if isinstance(part, ComparatorPart) and not part.library:
        densities = part.noise**2 * (1 + part.noise_corner / hz)
        powers_v2["the comparator's own"] = integrate_spectrum(passed * densities, hz)
    kelvin = circuit.design.temperature + zero_Celsius
    powers_v2["kT/C"] = Boltzmann * kelvin / capacitor.value_f
    ideal = circuit.ideal_encoder
    return {name: math.sqrt(v2) * ideal.kappa_s / ideal.bias_v for name, v2 in powers_v2.items()}


def _warnings(
    circuit: Circuit, parts: list[BoardPart], found: NoiseSpectra, by_part_v: dict[str, float]
) -> list[str]:
    noisy = [name.partition(".")[2] for name, each in found.by_device.items() if each.any()]
    foreign = [each for each in parts if _is_foreign_amplifier(each, circuit)]
    amplifiers = [*foreign, *(each for each in parts if each.part and each not in foreign)]
    # A model with no noise sources still has resistors, which make a little.
    are_too_quiet = all(by_part_v.get(each.label, 0.0) < _QUIETEST_V for each in amplifiers)
    silent = [
        each.key or each.label
        for each in foreign
        if are_too_quiet or not any(name.startswith(f"{each.name.lower()}.") for name in noisy)
    ]
    warnings = []
    if silent:
        names = ", ".join(dict.fromkeys(silent))
        warnings.append(f"the models of {names} make no noise, so the input noise leaves them out")
    if circuit.integrating_capacitor() is None:
        warnings.append(
            "the integrating capacitor is not known, so the noise is the filter's alone"
        )
    return warnings


def _is_foreign_amplifier(part: BoardPart, circuit: Circuit) -> bool:
    """A comparator rests at a rail, where .noise shows nothing of it."""
    if part.part:
        return isinstance(part.part, OpAmp) and part.part.library is not None
    placed = part.placed
    return (
        circuit.design.circuit.netlist is not None
        and part.designator != ""
        and placed.card.keyword[0] == "x"
        and len(placed.nodes) >= _PINS_OF_AN_AMPLIFIER
        and circuit.nodes.firing not in placed.nodes
    )


def integrate_spectrum(densities: Floats, frequencies_hz: Floats) -> float:
    return float(np.trapezoid(densities * frequencies_hz, np.log(frequencies_hz)))

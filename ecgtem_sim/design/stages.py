"""The component values of each stage. The defaults are the `board` design."""

from typing import Annotated

from ecgtem_sim.design.quantity import Farads, KeyGroup, Ohms, Quantity, Volts
from ecgtem_sim.design.values import NUMBER, VOLTAGE


class Input(KeyGroup):
    """The non-inverting input amplifier."""

    gain: Annotated[float, Quantity(NUMBER, 1.0, 1e5)] = 500.0
    """Sets the feedback resistor, (gain − 1) × r_ground."""
    r_ground: Ohms = 1e3
    """From the inverting input to ground."""
    peak: Annotated[float, Quantity(VOLTAGE, 1e-6, 10.0)] = 5e-3
    """The largest input that the design rules allow for."""

    @property
    def r_feedback(self) -> float:
        return (self.gain - 1) * self.r_ground


class Filter(KeyGroup):
    """A buffered RC high-pass, then two unity-gain Sallen-Key low-pass sections."""

    r_hp: Ohms = 332e3
    """High-pass resistor."""
    c_hp: Farads = 1e-6
    """High-pass capacitor."""
    r1: Ohms = 90.9e3
    """First section, input resistor."""
    r2: Ohms = 90.9e3
    """First section, resistor to the op-amp."""
    c1: Farads = 68e-9
    """First section, feedback capacitor."""
    c2: Farads = 47e-9
    """First section, capacitor to ground."""
    r3: Ohms = 95.3e3
    """Second section, input resistor."""
    r4: Ohms = 95.3e3
    """Second section, resistor to the op-amp."""
    c3: Farads = 150e-9
    """Second section, feedback capacitor."""
    c4: Farads = 12e-9
    """Second section, capacitor to ground."""


class Integrator(KeyGroup):
    """The op-amp integrator, with κ = r × c."""

    r: Ohms = 1e6
    """Input resistor."""
    c: Farads = 30e-9
    """Integrating capacitor."""
    bias: Volts = 3.0
    """b, which must exceed the filter's largest negative output."""


class Comparator(KeyGroup):
    """The comparator, with a capacitive hysteresis that holds it high through the reset."""

    threshold: Volts = 1.5
    """δ, the capacitor voltage at which the encoder fires."""
    r_ref: Ohms = 33e3
    """From the threshold reference to the non-inverting input."""
    r_hold: Ohms = 100e3
    """Positive feedback, in series with c_hold."""
    c_hold: Farads = 1e-9
    """Sets how long the output stays high."""
    r_pullup: Ohms = 10e3
    """Fitted only for an open-collector comparator."""


class Differentiator(KeyGroup):
    """Turns the comparator's rising edge into a short pulse."""

    r: Ohms = 47e3
    """From the pulse node to ground."""
    c: Farads = 330e-12
    """Sets the pulse width."""
    r_series: Ohms = 68e3
    """Keeps the pulse inside the supply rails."""


class Reset(KeyGroup):
    """The reset amplifier and the FET across the integrating capacitor."""

    r_top: Ohms = 220e3
    """Divider for the amplifier's trip level, from the positive rail."""
    r_bottom: Ohms = 82e3
    """Divider for the amplifier's trip level, to ground."""
    r_gate: Ohms = 1e3
    """In series with the gate."""
    r_discharge: Ohms = 47.0
    """In series with the FET; limits the discharge current."""
    r_pullup: Ohms = 10e3
    """Fitted only for an open-collector reset amplifier."""
    r_restart_top: Ohms = 10e6
    """From the comparator to the gate of the FET that ends a missed reset."""
    r_restart_bottom: Ohms = 3.3e6
    """From that gate to the negative rail."""
    c_restart: Farads = 3.3e-9
    """Keeps that FET off through any normal firing."""
    c_trip: Farads = 470e-12
    """Keeps that gate's ripple off the trip level."""

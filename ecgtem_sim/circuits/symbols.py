"""A schematic's symbols, as lines through points. They lie along x, with y upwards."""

import math

Point = tuple[float, float]
Symbol = tuple[tuple[Point, ...], ...]

PIN_OFFSET = 0.625
"""How far each of an op-amp's inputs is off its axis."""
AMPLIFIER_LENGTH = 2.165
"""From its inputs to its output."""
BODY_LENGTH = 1.0
"""That of a part with two terminals, whose symbol has its middle at the origin."""


def circle(radius: float) -> tuple[Point, ...]:
    angles = (step * math.pi / 12 for step in range(25))
    return tuple((radius * math.cos(angle), radius * math.sin(angle)) for angle in angles)


def _minus(x: float, y: float) -> Symbol:
    return (((x - 0.1, y), (x + 0.1, y)),)


def _plus(x: float, y: float) -> Symbol:
    return (*_minus(x, y), ((x, y - 0.1), (x, y + 0.1)))


_ZIGZAG = tuple(((2 * turn - 5) / 12, 0.25 * (-1) ** turn) for turn in range(6))
RESISTOR: Symbol = (((-0.5, 0), *_ZIGZAG, (0.5, 0)),)
CAPACITOR: Symbol = (
    ((-0.5, 0), (-0.09, 0)),
    ((-0.09, -0.27), (-0.09, 0.27)),
    ((0.09, -0.27), (0.09, 0.27)),
    ((0.09, 0), (0.5, 0)),
)
SOURCE: Symbol = (
    ((-0.5, 0), (-0.4, 0)),
    circle(0.4),
    ((0.4, 0), (0.5, 0)),
    *_minus(-0.19, 0),
    *_plus(0.19, 0),
)
GROUND: Symbol = (
    ((0, 0), (0, -0.4)),
    ((-0.25, -0.4), (0.25, -0.4)),
    ((-0.16, -0.52), (0.16, -0.52)),
    ((-0.06, -0.64), (0.06, -0.64)),
)
AMPLIFIER: Symbol = (
    ((0, -PIN_OFFSET), (0, 3 * PIN_OFFSET), (AMPLIFIER_LENGTH, PIN_OFFSET), (0, -PIN_OFFSET)),
    *_plus(0.27, 0),
    *_minus(0.27, 2 * PIN_OFFSET),
)
"""Its non-inverting input is at the origin."""
FET_DRAIN: Point = (1.35, 0.75)
FET_SOURCE: Point = (1.35, -0.75)
FET: Symbol = (
    ((0, 0), (0.55, 0)),
    ((0.55, -0.33), (0.55, 0.33)),
    ((0.7, -0.42), (0.7, 0.42)),
    ((0.7, 0.33), (1.35, 0.33), FET_DRAIN),
    ((0.7, -0.33), (1.35, -0.33), FET_SOURCE),
    ((1.05, -0.21), (1.3, -0.33), (1.05, -0.45)),
)
"""An n-channel MOSFET, with its gate at the origin."""

"""What a test is made of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from ecgtem_sim.circuits.start_up import START_UP_REMEDY
from ecgtem_sim.workflows.qualify.takes import Playback, Take

_FASTER = "fire faster, since N firings a second carry at most N / 2 Hz; or widen the filter"
_QUIETER = "fit quieter parts or raise the first stage's gain; `ecgtem check` lists the sources"
_REMEDIES = {
    "dc-offset": "put the high-pass ahead of most of the gain",
    "input-impedance": "raise the resistance, and lower the capacitance, that each lead sees",
    "gain": "make the circuit's gain that of the design; `ecgtem compare` finds where they differ",
    "impulse": "make the high-pass that of the design, which the decoder undoes",
    "noise": _QUIETER,
    "small-feature": _QUIETER,
    "common-mode": "match the difference stage's resistors, and lower each lead's capacitance",
    "recovery": "raise the high-pass's corner, and let no stage ahead of it clip on 300 mV",
    "start-up": START_UP_REMEDY,
    "patient-current": "fit inputs with less bias current, and raise any resistor to a rail",
}


@dataclass(frozen=True)
class Reading:
    """A test's figures by name, and the trace or the points that show the worst of them.

    The points are named cases if `is_table`. With a `failure`, there are no figures.
    """

    figures: Mapping[str, float]
    shown: Playback | None = None
    points: Mapping[str, float] = field(default_factory=dict)
    axes: tuple[str, str] = ("", "")
    is_table: bool = False
    failure: str = ""


@dataclass(frozen=True)
class Procedure:
    """`read` is given a trace for each take. `obstacle` says why the test does not apply."""

    name: str
    method: str
    figures: tuple[str, ...]
    takes: Sequence[Take]
    read: Callable[[list[Playback]], Reading]
    obstacle: str = ""

    @property
    def remedy(self) -> str:
        return _REMEDIES.get(self.name, _FASTER)

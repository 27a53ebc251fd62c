"""What the parent process asks of the ngspice child."""

from dataclasses import dataclass

from ecgtem_sim.arrays import Floats
from ecgtem_sim.spice.stepping import StepPlan


@dataclass(frozen=True, eq=False)
class Stimulus:
    """What drives a deck's external source.

    Attributes
    ----------
    rows
        A row a sample: the spline's coefficients of u**0 to u**3, then the longest time step.
    rate_hz
        Rows a second.
    """

    rows: Floats
    rate_hz: float


@dataclass(frozen=True, eq=False)
class Job:
    """One analysis of one circuit.

    Attributes
    ----------
    deck
        The whole netlist, with its .tran or .ac line.
    probes
        Nodes, or "vname#branch" currents. Each row of results is the time or frequency, then these.
    end
        The last time or frequency; a run that falls short of it has failed.
    stimulus
        Drives the deck's external source, if it has one.
    steps
        Bounds the time steps; the probes must then start with STEP_PROBES.
    pspice
        Read the deck in ngspice's PSpice compatibility mode.
    is_complex
        The analysis is .ac.
    """

    deck: str
    probes: tuple[str, ...]
    end: float
    stimulus: Stimulus | None = None
    steps: StepPlan | None = None
    pspice: bool = False
    is_complex: bool = False

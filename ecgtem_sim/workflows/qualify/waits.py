"""How long a test watches for a board to come back."""

from ecgtem_sim.design.model import Design

TIMED_METRICS = ("recovery_s", "start_up_s")
_USUAL_WAIT_S = 5.0


def longest_wait_s(design: Design, metric: str) -> float:
    """The greater of its limits under qualify and under specs."""
    limits = (getattr(design.qualify, metric), design.specs.get(metric))
    return max((limit.max for limit in limits if limit and limit.max), default=_USUAL_WAIT_S)

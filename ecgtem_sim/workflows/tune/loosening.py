"""Loosening the parts: those that use up least of the specs' room go first."""

import itertools

import numpy as np

from ecgtem_sim.circuits.catalogue import build_twin
from ecgtem_sim.circuits.levels import design_levels
from ecgtem_sim.circuits.rules import rule_warnings
from ecgtem_sim.circuits.validity import model_doubts
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.variation import Tolerance
from ecgtem_sim.workflows.sweep.outcome import SIGNAL_METRICS
from ecgtem_sim.workflows.sweep.sensitivity import find_sensitivity
from ecgtem_sim.workflows.sweep.space import tolerance_space
from ecgtem_sim.workflows.tune.catalogue import Catalogue, Grades
from ecgtem_sim.workflows.tune.trials import Trials

_PROBE_PERCENT = 5.0


def loosen(
    design: Design, catalogue: Catalogue, trials: Trials, *, target: float, count: int
) -> list[Grades]:
    """Ever looser choices, from the tightest to the loosest whose yield is above the target."""
    path, numbers = _loosening_path(design, catalogue, trials), itertools.count(1)

    def reaches(grades: Grades) -> bool:
        done = sum(grades[key] > path[0][key] for key in grades)
        # Each trial is a task of its own, or the time left would count the earlier ones.
        task = f"Trial {next(numbers)}: looser grades for {done} parts"
        return trials.reaches(catalogue.with_grades(grades, quick=True), target, count, task)

    good, bad = 0, len(path)
    while bad - good > 1:
        step = (good + bad) // 2
        good, bad = (step, bad) if reaches(path[step]) else (good, step)
    if good == 0 and not reaches(path[0]):
        return path[:1]
    # One part has reached its limit, but those after it may bear on another spec.
    chosen, spent = path[: good + 1], set()
    for step in range(bad, len(path)):
        (key,) = (key for key in path[step] if path[step][key] != path[step - 1][key])
        looser = {**chosen[-1], key: path[step][key]}
        if step > bad and key not in spent and reaches(looser):
            chosen.append(looser)
        else:
            spent.add(key)
    return chosen


def _loosening_path(design: Design, catalogue: Catalogue, trials: Trials) -> list[Grades]:
    """From every part at its tightest to every part at its loosest, one grade at a time."""
    offered = {key: catalogue.offered_grades(key) for key in catalogue.keys}
    harms = _harms(design, catalogue.keys, trials)
    steps = [(harms[key] * grade**2, grade, key) for key in offered for grade in offered[key][1:]]
    path: list[Grades] = [{key: grades[0] for key, grades in offered.items()}]
    broken = _broken_rules(catalogue, path[0])
    for _, grade, key in sorted(steps):
        # A coarser series moves the value, which must not break a design rule.
        if _broken_rules(catalogue, looser := {**path[-1], key: grade}) <= broken:
            path.append(looser)
    return path


def _harms(design: Design, keys: list[str], trials: Trials) -> dict[str, float]:
    """How much of the tightest spec's room each part takes, as a variance."""
    probes = dict.fromkeys(keys, Tolerance(tolerance=f"{_PROBE_PERCENT}%"))
    probed = design.model_copy(update={"tolerances": probes})
    sensitivity = find_sensitivity(trials.runner(probed), tolerance_space(probed), trials.method)
    space, harms = sensitivity.space, np.zeros(len(sensitivity.space.factors))
    for name, spec in trials.specs.items():
        room = max(spec.margin(sensitivity.samples.metric(name)[0]), 1e-9)
        used = np.abs(sensitivity.changes(name)).max(axis=0) / room
        # The errors that lower the SRR are already squared.
        harms = np.fmax(harms, used if name in SIGNAL_METRICS else used**2)
    found, breakers = dict.fromkeys(keys, 0.0), sensitivity.breakers()
    for factor, harm in zip(space.factors, harms.tolist(), strict=True):
        found[space.keys_of(factor)[0]] += np.inf if factor in breakers else harm
    return found


def _broken_rules(catalogue: Catalogue, grades: Grades) -> int:
    """With the twin's validity, which several lossy capacitors can leave though none alone does."""
    twin = build_twin(catalogue.with_grades(grades))
    return len(rule_warnings(twin)) + bool(model_doubts(twin, design_levels(twin)))

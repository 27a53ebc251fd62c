"""What a stored sweep is of, and how its samples were judged."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from ecgtem_sim.circuits.catalogue import moved_keys
from ecgtem_sim.design.keys import with_values
from ecgtem_sim.design.loader import load_design
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.variation import NOISE_METRICS, QUALIFY_METRICS
from ecgtem_sim.design.writer import dump_design
from ecgtem_sim.workflows.qualify.waits import TIMED_METRICS, longest_wait_s
from ecgtem_sim.workflows.sweep.bench import Bench
from ecgtem_sim.workflows.sweep.programs import Programs

# These change no board. Some of them change how it is judged, and are in `Identity.judge`.
_FREE_KEYS = (
    "version",
    "specs",
    "limits",
    "qualify",
    "solver",
    "simulation.timeout",
    "sweep.method",
    "sweep.phases",
    "sweep.min_yield",
    "sweep.spice_runs",
)
_WHOLE_SECTIONS = ("tolerances", "tempco")


class Identity:
    """A store is refused if it is of other boards; results judged another way are set aside.

    Attributes
    ----------
    entries
        What the store records of its design and input.
    judge
        JSON text that says how samples are judged.
    """

    def __init__(self, bench: Bench, programs: Programs) -> None:
        ecg, sources = bench.ecg, bench.sources
        # The models' text counts, and not where their files are.
        paths = {f"parts.{name}.library": name for name in sources.libraries}
        self._design = with_values(bench.design, paths | moved_keys(bench.design, Path("circuit")))
        netlists = sources.netlists | sources.circuit
        beats = b"" if ecg.beats_s is None else ecg.beats_s.tobytes()
        self.entries = {
            "design": dump_design(self._design),
            "input": _digest(ecg.samples_mv.tobytes() + repr(ecg.rate_hz).encode() + beats),
            "model library": _digest(repr(sources.libraries).encode()),
            "set of netlists": _digest(repr(netlists).encode()) if netlists else "",
            "code": programs.code,
        }
        self.judge = json.dumps(
            {
                "code": programs.code,
                "ngspice": programs.ngspice,
                "sources": [self.entries["model library"], self.entries["set of netlists"]],
                "solver": bench.solver.model_dump(),
                "beat_method": bench.beat_solver.method,
                "phases": bench.design.sweep.phases,
                "figures": sorted(bench.design.specs.keys() & {*NOISE_METRICS, *QUALIFY_METRICS}),
                # These decide when the twin is in doubt, and how long a bench test watches.
                "limits": bench.design.limits.model_dump(),
                "waits_s": {
                    name: longest_wait_s(bench.design, name)
                    for name in TIMED_METRICS
                    if name in bench.design.specs
                },
            }
        )

    def difference(self, stored: Mapping[str, str]) -> str:
        """What the stored sweep has of another kind, such as "input"; empty if nothing."""
        if was := self._design_difference(stored.get("design", "")):
            return f"design (it had {was})"
        names = ["input"]
        # Another release may pass the same files on as other text.
        if stored.get("code") == self.entries["code"]:
            names += ["model library", "set of netlists"]
        return next((name for name in names if stored.get(name) != self.entries[name]), "")

    def _design_difference(self, stored_text: str) -> str:
        """A key that the stored design lacks is newer than it, and must be at its default."""
        try:
            stored = dict(_leaves(yaml.safe_load(stored_text)))
        except yaml.YAMLError:
            return "text that is no design"
        current = dict(_leaves(yaml.safe_load(self.entries["design"])))
        for key in [*stored, *(key for key in _changed_keys(self._design) if key in current)]:
            is_free = any(f"{key}.".startswith(f"{free}.") for free in _FREE_KEYS)
            if not is_free and stored.get(key) != current.get(key):
                return f'"{key}: {stored[key]}"' if key in stored else f"no {key}"
        return ""


def _changed_keys(design: Design) -> list[str]:
    """Those that are at neither the schema's default nor that of the design's circuit."""
    shipped = load_design(design.circuit.name or "board").model_dump(mode="json")
    defaults = dict(_leaves(shipped))
    values = _leaves(design.model_dump(mode="json", exclude_defaults=True))
    return [key for key, value in values if defaults.get(key) != value]


def _leaves(tree: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if not isinstance(tree, dict) or key in _WHOLE_SECTIONS:
        yield key, tree
        return
    for name, branch in tree.items():
        yield from _leaves(branch, f"{key}.{name}" if key else name)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()

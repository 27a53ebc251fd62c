"""The bench: the paper's five stages, as one `Circuit`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

from behavioral import Encoder
from ecgtem_sim.circuits.bench.capacitors import INTEGRATING, with_ideal_integrator
from ecgtem_sim.circuits.bench.comparator import COMPARATOR
from ecgtem_sim.circuits.bench.deck import BOARD_FILE, PARTS_FILE, define_bench, with_real_parts
from ecgtem_sim.circuits.bench.differentiator import DIFFERENTIATOR
from ecgtem_sim.circuits.bench.filter import FILTER, fastest_corner_rad_s
from ecgtem_sim.circuits.bench.health import BenchWatch
from ecgtem_sim.circuits.bench.integrator import INTEGRATOR
from ecgtem_sim.circuits.bench.layout import X_RANGE, Y_RANGE
from ecgtem_sim.circuits.bench.parts import PULL_UPS, has_pull_up, part_subcircuit
from ecgtem_sim.circuits.bench.power import OPAMP_COUNTS
from ecgtem_sim.circuits.bench.reset import RESET
from ecgtem_sim.circuits.bench.restart import RESTART_FILE
from ecgtem_sim.circuits.bench.step_plan import plan_steps
from ecgtem_sim.circuits.bench.stepping import STEP_PROBES, StepPlan
from ecgtem_sim.circuits.bench.trace import IdleTrace
from ecgtem_sim.circuits.bench.twin import BenchTwin, build_bench_twin
from ecgtem_sim.circuits.circuit import Circuit, IntegratingCapacitor, Nodes, RateParts, Remedies
from ecgtem_sim.circuits.findings import FilterResponse, Finding
from ecgtem_sim.circuits.netlists import edited_netlist, shipped_netlist
from ecgtem_sim.design.parts import OpAmp
from ecgtem_sim.design.table import schema_table
from ecgtem_sim.spice.accuracy import Accuracy
from ecgtem_sim.spice.definitions import RAILS, Definitions
from ecgtem_sim.spice.vendor import Subcircuit

if TYPE_CHECKING:
    from ecgtem_sim.circuits.sheet import Sheet


_STAGES = (FILTER, INTEGRATOR, COMPARATOR, DIFFERENTIATOR, RESET)
_STAGE_FILES = tuple(stage.netlist for stage in _STAGES)
_STAGE_INSTANCES = {f"x{stage.name}": stage.name for stage in _STAGES}
_STAGE_INSTANCES |= {"xbpf": FILTER.name, "xreferences": "references", "xrestart": RESET.name}


class BenchCircuit(Circuit):
    stages = _STAGES
    netlist_files: tuple[str, ...] = (PARTS_FILE, *_STAGE_FILES, RESTART_FILE, BOARD_FILE)
    nodes = Nodes(input="ecg", filtered="filtered", firing="fire")
    probes = (*STEP_PROBES, "sum", "filtered")
    part_table = schema_table()
    rate_parts = RateParts("integrator.r", "integrator.c")
    reference_keys: ClassVar[tuple[str, ...]] = ("integrator.bias", "comparator.threshold")
    centring_keys: ClassVar = {
        "low_corner_hz": ("filter.r_hp",),
        "high_corner_hz": ("filter.r1", "filter.r2", "filter.r3", "filter.r4"),
        "firing_rate_hz": ("integrator.r",),
    }
    remedies = Remedies(
        by_metric={
            "firing_rate_hz": (
                "lower integrator.c, integrator.r or comparator.threshold",
                "raise integrator.c, integrator.r or comparator.threshold",
            ),
            "low_corner_hz": (
                "lower filter.r_hp or filter.c_hp",
                "raise filter.r_hp or filter.c_hp",
            ),
            "high_corner_hz": (
                "lower filter.r1 to filter.r4 alike",
                "raise filter.r1 to filter.r4 alike",
            ),
            "power_mw": ("raise supply", "lower supply, or fit parts with a lower supply_current"),
        },
        for_overdrive="lower input.gain or raise integrator.bias",
        for_clipping="lower input.gain or raise supply",
    )

    @property
    def ideal_encoder(self) -> Encoder:
        design = self.design
        return Encoder(design.integrator.bias, design.kappa_s, design.comparator.threshold)

    @property
    def gain(self) -> float:
        return self.design.input.gain

    @property
    def lowpass_corner_rad_s(self) -> float:
        return fastest_corner_rad_s(self.design.filter)

    def definitions(self) -> Definitions:
        return self.in_fixture(self.define((*_STAGE_FILES, RESTART_FILE, BOARD_FILE)))

    def define(self, files: Iterable[str]) -> Definitions:
        """The design's values and parts, then the named netlist files."""
        texts = map(self.netlist_text, (PARTS_FILE, *files))
        return with_real_parts(define_bench(self.design, texts), self.design)

    def netlist_text(self, name: str) -> str:
        """The user's copy of a netlist if their folder has one, or else ours."""
        return edited_netlist(name, self.netlists, self.netlist_files) or self.shipped_text(name)

    def shipped_text(self, name: str) -> str:
        return shipped_netlist(name)

    def edited_netlists(self) -> dict[str, str]:
        texts = {name: self.netlist_text(name) for name in self.netlist_files}
        return {name: text for name, text in texts.items() if text != self.shipped_text(name)}

    @property
    def draws_load_from_rails(self) -> bool:
        return "bsourced" in self.netlist_text(PARTS_FILE).lower()

    def filter_bench(self) -> tuple[Definitions, Nodes]:
        cards = f"{RAILS}\nXbpf in out vcc vee bpf\nRload out 0 {{integrator_r}}"
        alone = self.define([FILTER.netlist])
        loaded = replace(alone, text=f"{alone.text}\n{cards}")
        return self.in_fixture(loaded, ("in",)), Nodes("in", "out", firing="")

    def integrating_capacitor(self) -> IntegratingCapacitor:
        return IntegratingCapacitor(("sum", "ramp"), self.design.integrator.c, INTEGRATING)

    def describe_supply(self) -> str:
        return f"±{self.design.supply:g} V"

    def stage_of(self, instance: str) -> str:
        return _STAGE_INSTANCES.get(instance.lower(), instance)

    def fitted_parts(self) -> dict[str, Subcircuit]:
        return {
            place: part_subcircuit(self.design, place) for place in self.design.parts.by_place()
        }

    def part_count(self, place: str) -> int:
        return OPAMP_COUNTS.get(place, 1)

    def unfitted_keys(self) -> list[str]:
        return [key for place, key in PULL_UPS.items() if not has_pull_up(self.design, place)]

    def options(self, accuracy: Accuracy) -> str:
        parts = self.design.parts.by_place().values()
        has_only_opamps = {type(part) for part in parts if part.library} == {OpAmp}
        relaxed = f" xtrtol={accuracy.xspice_trtol}" if has_only_opamps else ""
        return super().options(accuracy) + relaxed

    def step_control(self, accuracy: Accuracy) -> StepPlan:
        return plan_steps(self.design, accuracy)

    def health_watch(self) -> BenchWatch:
        return BenchWatch(self.design)

    def twin(self) -> BenchTwin:
        return build_bench_twin(self)

    def check_stages(self, response: FilterResponse) -> list[Finding]:
        circuit = replace(self, design=with_ideal_integrator(self.design, self.part_table))
        trace = IdleTrace(circuit.twin(), circuit, response)
        return [finding for stage in _STAGES for finding in stage.checks(trace)]

    def draw(self, sheet: Sheet) -> None:
        super().draw(sheet)
        sheet.finish(X_RANGE, Y_RANGE)

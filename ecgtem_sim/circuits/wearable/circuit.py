"""The wearable, as one `Circuit`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from behavioral import Encoder
from ecgtem_sim.circuits.bench.capacitors import with_ideal_integrator
from ecgtem_sim.circuits.bench.circuit import BenchCircuit
from ecgtem_sim.circuits.bench.deck import BOARD_FILE, PARTS_FILE, bench_head
from ecgtem_sim.circuits.bench.health import BenchWatch
from ecgtem_sim.circuits.bench.reset import reset_amplifier
from ecgtem_sim.circuits.bench.restart import RESTART_FILE
from ecgtem_sim.circuits.bench.step_plan import plan_steps
from ecgtem_sim.circuits.bench.stepping import StepPlan
from ecgtem_sim.circuits.bench.trace import IdleTrace
from ecgtem_sim.circuits.circuit import Nodes, Remedies
from ecgtem_sim.circuits.findings import FilterResponse, Finding
from ecgtem_sim.circuits.fixture import DRIVER
from ecgtem_sim.circuits.netlists import shipped_netlist
from ecgtem_sim.circuits.twin import Twin
from ecgtem_sim.circuits.wearable.drawing import X_RANGE, Y_RANGE
from ecgtem_sim.circuits.wearable.stages import STAGES
from ecgtem_sim.circuits.wearable.twin import WearableTwin, build_wearable_twin
from ecgtem_sim.circuits.wearable.values import REFERENCE_KEY, Levels, wearable_table
from ecgtem_sim.circuits.wearable.wording import in_own_keys
from ecgtem_sim.core import shipped
from ecgtem_sim.core.errors import DesignError, suggest
from ecgtem_sim.design.keys import WEARABLE_LACKS, changed_board_keys
from ecgtem_sim.design.parts import ComparatorPart
from ecgtem_sim.design.source import PARAMS, WEARABLE
from ecgtem_sim.design.spread import check_spreads
from ecgtem_sim.design.table import PartTable
from ecgtem_sim.spice.accuracy import Accuracy
from ecgtem_sim.spice.capacitors import with_real_capacitors
from ecgtem_sim.spice.definitions import Definitions
from ecgtem_sim.spice.noise import noise_source

if TYPE_CHECKING:
    from ecgtem_sim.circuits.sheet import Sheet

_FILTER_FILES = ("electrodes.cir", STAGES[0].netlist)
_FILES = (
    "references.cir",
    *_FILTER_FILES,
    *(stage.netlist for stage in STAGES[1:]),
    RESTART_FILE,
    BOARD_FILE,
)
_PATIENT = f"""* The patient: half of the ECG on each lead.
{DRIVER}_p lead_p 0 ecg 0 0.5
{DRIVER}_n lead_n 0 ecg 0 -0.5"""
_REFERENCE = """* A series reference. It sources its current from in, and sinks it into common.
.subckt ground_reference in out common
Iecgtem_supply in common {current_a!r}
Vset clean common {{v_reference}}
{noise}
* Its own loop passes noise up to about 10 kHz.
Gecgtem_loop common set noisy common 1
Recgtem_loop set common 1 noisy=0
Cecgtem_loop set common 16u
Gecgtem_out common out set out {siemens!r}
Becgtem_sourced in common I=uramp(v(set,out))*{siemens!r}
.ends ground_reference"""
_LEAST_OUTPUT_OHM = 0.01
_MOST_STRETCH = 3.0


class WearableCircuit(BenchCircuit):
    """It has the bench's places for active parts, and its nodes from the filter's output on."""

    stages = STAGES  # type: ignore[assignment]
    netlist_files = (PARTS_FILE, *_FILES)
    reference_keys = (REFERENCE_KEY,)
    remedies = Remedies(
        by_metric={
            name: (in_own_keys(up), in_own_keys(down))
            for name, (up, down) in BenchCircuit.remedies.by_metric.items()
        }
        | {"power_mw": ("raise supply", "fit parts with a lower supply_current")},
        for_overdrive="lower params.r_amp_back",
        for_clipping="lower params.r_amp_back, or for the first stage raise params.r_gain",
    )

    @property
    def part_table(self) -> PartTable:  # type: ignore[override]
        return wearable_table()

    @property
    def leads(self) -> tuple[str, ...]:
        return ("lead_p", "lead_n")

    @property
    def ideal_encoder(self) -> Encoder:
        levels = Levels(self.design)
        return Encoder(levels.bias_v, self.design.kappa_s, max(levels.threshold_v, 1e-6))

    @property
    def gain(self) -> float:
        return Levels(self.design).gain

    def check_design(self) -> None:
        table, design = self.part_table, self.design
        for key in changed_board_keys(design):
            if key.startswith(WEARABLE_LACKS):
                advice = f"set {in_own_keys(key)}" if in_own_keys(key) != key else "see params"
                raise DesignError(
                    f"{key}: is a key of the bench, which the wearable lacks; {advice}"
                )
        for name, value in design.params.items():
            if PARAMS + name not in table.quantities:
                known = (key.removeprefix(PARAMS) for key in table.defaults)
                raise DesignError(
                    f"params.{name}: is no part of the wearable; {suggest(name, known)}"
                )
            try:
                table.quantities[PARAMS + name].parse(value)
            except ValueError as error:
                raise DesignError(f"params.{name}: {error}") from None
        if design.ratings:
            raise DesignError("ratings: the wearable's parts take theirs under parts")
        for key, problem in check_spreads(design, table):
            raise DesignError(f"{key}: {problem}")
        if (threshold_v := Levels(design).threshold_v) <= 0:
            raise DesignError(
                "params.r_level_top: the comparator's level is above −b, so δ is "
                f"{threshold_v:.3g} V; raise it, or lower params.r_bias_top"
            )

    def definitions(self) -> Definitions:
        return self.in_fixture(self.define(_FILES, _PATIENT))

    def define(self, files: Iterable[str], *cards: str) -> Definitions:
        design = self.part_table.at_temperature(self.design)
        head, parts = bench_head(Levels(design).as_bench(is_centred=False))
        values = {"battery": design.supply, **design.params}
        own = (f".param {name}={float(value)!r}" for name, value in values.items())
        texts = (self.netlist_text(name) for name in (PARTS_FILE, *files))
        text = "\n".join([head, *own, self._reference(), *texts, *cards])
        materials = self.part_table.materials_by_parameter(design)
        return Definitions.of(with_real_capacitors(text, materials), design, parts)

    def shipped_text(self, name: str) -> str:
        is_own = (shipped.NETLISTS / WEARABLE / name).is_file()
        return shipped_netlist(f"{WEARABLE}/{name}" if is_own else name)

    def filter_bench(self) -> tuple[Definitions, Nodes]:
        cards = (
            "Vcc vcc 0 {battery-v_reference}\nVee 0 vee {v_reference}",
            "Xelectrodes lead_p lead_n skin_p skin_n electrodes",
            "Xbpf skin_p skin_n out vcc vee bpf\nRload out 0 {integrator_r}",
        )
        alone = self.define(_FILTER_FILES, *cards, _PATIENT)
        return self.in_fixture(alone), Nodes("ecg", "out", firing="")

    def describe_supply(self) -> str:
        lower_v = -Levels(self.design).lower_rail_v
        return f"the {self.design.supply:g} V battery, whose negative end is at −{lower_v:g} V"

    def part_count(self, place: str) -> int:
        return {"input_opamp": 2, "filter_opamp": 4}.get(place, 1)

    def step_control(self, accuracy: Accuracy) -> StepPlan:
        bench = Levels(self.design).as_bench()
        # A delay errs by the step's share of it, so a longer one allows longer steps.
        delay_s = min(bench.parts.comparator.delay, reset_amplifier(bench).delay)
        stretch = min(max(delay_s / ComparatorPart().delay, 1.0), _MOST_STRETCH)
        plan = plan_steps(bench, replace(accuracy, switching_s=stretch * accuracy.switching_s))
        if self.design.parts.fet.library:
            return plan
        return replace(plan, fet_threshold_v=self.design.parts.fet.threshold)

    def health_watch(self) -> BenchWatch:
        return BenchWatch(Levels(self.design).as_bench())

    def twin(self) -> Twin:  # type: ignore[override]
        return self._twin

    def check_stages(self, response: FilterResponse) -> list[Finding]:
        circuit = replace(self, design=with_ideal_integrator(self.design, self.part_table))
        twin = circuit._twin
        trace = IdleTrace(twin.bench, circuit, response)
        if twin.bench.gate:  # The closed forms have the gate between centred rails.
            trace.waves["gate"] = trace.waves["gate"] - twin.levels.middle_v
        return [finding for stage in STAGES for finding in stage.checks(trace)]

    def draw(self, sheet: Sheet) -> None:
        for stage in STAGES:
            if stage.draw:
                stage.draw(sheet)
        sheet.finish(X_RANGE, Y_RANGE)

    @cached_property
    def _twin(self) -> WearableTwin:
        return build_wearable_twin(self)

    def _reference(self) -> str:
        reference = self.design.references.bias
        noise = noise_source(
            "H noisy clean",
            name="ecgtem_bias_reference",
            density=reference.noise,
            corner_hz=reference.noise_corner,
            temperature_c=self.design.temperature,
        )
        siemens = 1 / max(reference.r_out, _LEAST_OUTPUT_OHM)
        return _REFERENCE.format(current_a=reference.supply_current, noise=noise, siemens=siemens)

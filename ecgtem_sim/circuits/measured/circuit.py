"""A circuit that answers every question from measurements of its netlist."""

import math
from abc import abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from behavioral import Absorption, Encoder
from ecgtem_sim.circuits.absorbing import absorption_of
from ecgtem_sim.circuits.circuit import Circuit, IntegratingCapacitor, Nodes, RateParts, Remedies
from ecgtem_sim.circuits.findings import FilterResponse, Finding
from ecgtem_sim.circuits.measured import roles
from ecgtem_sim.circuits.measured.benches import Benches
from ecgtem_sim.circuits.measured.health import MeasuredWatch
from ecgtem_sim.circuits.measured.measurement import (
    Measurement,
    measure_board,
    measure_filter,
)
from ecgtem_sim.circuits.measured.netlist import UserNetlist
from ecgtem_sim.circuits.measured.rig import TOLERANCES, Rig
from ecgtem_sim.circuits.measured.stages import MeasuredRun, measured_stages
from ecgtem_sim.circuits.measured.starts import find_capacitors
from ecgtem_sim.circuits.measured.supplies import power_warnings
from ecgtem_sim.circuits.measured.survey import Survey, survey_circuit
from ecgtem_sim.circuits.measured.twin import MeasuredTwin
from ecgtem_sim.circuits.memory import remember
from ecgtem_sim.circuits.ratings import rated_parts
from ecgtem_sim.circuits.stage import Stage
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import DesignError
from ecgtem_sim.design.keys import with_values
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.spread import check_spreads
from ecgtem_sim.design.values import NUMBER, VOLTAGE
from ecgtem_sim.spice.accuracy import Accuracy
from ecgtem_sim.spice.cache import Arrays, cached
from ecgtem_sim.spice.definitions import Definitions
from ecgtem_sim.spice.hierarchy import Hierarchy
from ecgtem_sim.spice.job import StepControl

_SURVEYS = TypeAdapter(Survey)
_BAND_HZ = np.geomspace(1, 40, 17)
# What the bench's own step control takes.
_CONTROLLED_POINTS = 300


class MeasuredCircuit(Circuit):
    """A subclass gives the netlist; its start, steps, twin and parts' roles are then measured."""

    remedies = Remedies(
        by_metric={
            "firing_rate_hz": (
                "lower the integrating capacitor",
                "raise the integrating capacitor",
            ),
            "low_corner_hz": ("lower the high-pass's R or C", "raise the high-pass's R or C"),
            "high_corner_hz": (
                "lower the low-pass's resistors alike",
                "raise the low-pass's resistors alike",
            ),
            "power_mw": (
                "fit models that draw their supply current",
                "lower the supplies, or fit parts that draw less",
            ),
        },
        for_overdrive="lower the gain, or raise the integrator's bias",
        for_clipping="lower the gain, or raise the supplies",
    )
    reference_keys = ()
    draws = False

    @property
    @abstractmethod
    def user_netlist(self) -> UserNetlist:
        """The user's cards, with the whole top level."""

    @abstractmethod
    def body(self, design: Design) -> Definitions:
        """The circuit with these values, at their temperature, but with no start or input."""

    def check_design(self) -> None:
        """Raise DesignError for a param, tolerance or tempco that the netlists do not have."""
        self.user_netlist.check_params(self.design)
        for key, problem in check_spreads(self.design, self.part_table):
            raise DesignError(f"{key}: {problem}")
        if self.design.ratings:
            rated_parts(self.design, self.board_parts(Hierarchy(self._benches.body.text)))

    @cached_property
    def survey(self) -> Survey:
        """That of the nominal board, if this is a variant of one."""
        if self.design.circuit.survey is not None:
            return self.design.circuit.survey
        source = self.design.circuit
        detail = repr((source.level, source.edge, source.start, self.nodes, self._levels()))
        job = self._benches.body.job(probes=(), end=0.0)

        def compute() -> Arrays:
            ideal = self.part_table.at_temperature(self.design).model_copy(
                update={"dielectrics": {}}
            )
            found = survey_circuit(
                self._benches,
                self.user_netlist,
                source=source,
                firing_node=self.nodes.firing,
                ideal=replace(self._benches, body=self.body(ideal)),
                absorption_of=self._absorption,
            )
            found = replace(found, levels=tuple(self._levels().items()))
            return {"survey": np.array(_SURVEYS.dump_json(found).decode())}

        return remember(
            (job.deck, detail),
            lambda: _SURVEYS.validate_json(str(cached(job, detail, compute)[0]["survey"])),
        )

    @cached_property
    def measurement(self) -> Measurement:
        survey, benches = self.survey, self._benches
        if self.design.circuit.survey is None:
            return survey.measurement
        nominal = survey.measurement

        def measure() -> Measurement:
            rational = measure_filter(benches, nominal.rig.start)
            found = measure_board(
                benches,
                survey.rough_rig,
                rational=rational,
                drive_v=survey.drive_v,
                absorption=self._absorption(nominal.rig),
                nominal=nominal,
            )
            rig = replace(nominal.rig, ramp=found.rig.ramp, interval_s=found.rig.interval_s)
            return replace(found, rig=rig)

        return remember((benches.body.text, survey), measure)

    @property
    def stages(self) -> tuple[Stage[Any, Any], ...]:
        return measured_stages(self.nodes, self._rig)

    @property
    def probes(self) -> tuple[str, ...]:
        return (*self._rig.probes, self.nodes.filtered)

    @property
    def rate_parts(self) -> RateParts | None:
        return self._roles().rate_parts

    @property
    def centring_keys(self) -> Mapping[str, tuple[str, ...]]:
        return self._roles().centring_keys

    @property
    def ideal_encoder(self) -> Encoder:
        encoder = self.twin().encoder
        return Encoder(encoder.bias_v, encoder.kappa_s, encoder.threshold_v)

    @property
    def gain(self) -> float:
        return float(abs(self.measurement.filter.band_pass().response(_BAND_HZ)).max())

    @property
    def lowpass_corner_rad_s(self) -> float:
        return 2 * math.pi * min(self.measurement.filter.band_pass().corners_hz()[1], 1e3)

    @property
    def has_stiff_models(self) -> bool:
        return self._rig.tightest < len(TOLERANCES) - 2

    def for_variants(self) -> Design:
        return with_values(self.design, {"circuit.survey": self.survey})

    def warnings(self) -> list[str]:
        found = [*self.user_netlist.notes.messages(), *self.survey.warnings, *self.twin().misfits()]
        found += power_warnings(self.user_netlist)
        if self._rig.ramp is None:
            times = max(1.0, self.survey.points_a_firing / _CONTROLLED_POINTS)
            found.append(
                "no node of the netlist shows the integrator's ramp, so a tight "
                f"tolerance stands in for step control, at about {times:.0f} times the cost; "
                "`ecgtem converge` says how far the firings hold"
            )
        return found

    def definitions(self) -> Definitions:
        body = self._benches.body
        text = f"{body.text}\n* Time 0 is a reset.\n{self._rig.start}"
        return self.in_fixture(replace(body, text=text))

    def board_netlist(self) -> str:
        return self.user_netlist.keyed_text()

    def block_names(self) -> Collection[str]:
        return self.user_netlist.blocks

    def filter_bench(self) -> tuple[Definitions, Nodes]:
        return self.definitions(), self.nodes

    def integrating_capacitor(self) -> IntegratingCapacitor | None:
        return self._capacitor_on_ramp(self.survey.measurement.rig)

    def options(self, accuracy: Accuracy) -> str:
        return self._rig.options

    def step_control(self, accuracy: Accuracy) -> StepControl:
        return self._rig.steps()

    def firing_wave(self, waves: dict[str, Floats]) -> Floats:
        return self._rig.firing_wave(waves)

    def describe_firing(self) -> str:
        rig = self._rig
        edge = "rise" if rig.firing_sign > 0 else "fall"
        return f"{edge} of v({rig.firing_node}) through {rig.level_v:g} V"

    def health_watch(self) -> MeasuredWatch:
        return MeasuredWatch(self.twin(), self.nodes)

    def twin(self) -> MeasuredTwin:
        survey, benches, board = self.survey, self._benches, self.measurement
        if not survey.ranges_hold_at(self._levels()):
            key = "ranges", benches.body.text, survey
            survey = remember(key, partial(survey.with_ranges_of, benches, board))
        return MeasuredTwin.of(self, board, survey)

    def check_stages(self, response: FilterResponse) -> list[Finding]:
        run = MeasuredRun.of(self, self.twin(), response)
        return [finding for stage in self.stages for finding in stage.checks(run)]

    @property
    def _rig(self) -> Rig:
        return self.measurement.rig.at_accuracy(self.design.simulation.accuracy)

    @cached_property
    def _benches(self) -> Benches:
        body = self.body(self.part_table.at_temperature(self.design))
        return Benches(body, self.nodes.input, self.nodes.filtered)

    def _levels(self) -> dict[str, float]:
        """The voltages and the plain numbers among its keys, which can move where a stage clips."""
        table = self.part_table
        keys = (key for key, each in table.quantities.items() if each.kind in (VOLTAGE, NUMBER))
        values = {key: table.value(self.design, key) for key in keys}
        return {key: float(value) for key, value in values.items() if value is not None}

    def _capacitor_on_ramp(self, rig: Rig) -> IntegratingCapacitor | None:
        """The largest one there."""
        found = []
        for each in find_capacitors(self.user_netlist):
            if rig.ramp and rig.ramp.name in each.nodes:
                other, ramp = sorted(each.nodes, key=rig.ramp.name.__eq__)
                table, key = self.part_table, self.user_netlist.key_of(each.card)
                value_f = each.value_f
                if key:
                    value_f = table.value(self.design, key) * table.counts.get(key, 1)
                found.append(IntegratingCapacitor((other, ramp), value_f, key))
        return max(
            (each for each in found if each.value_f), key=lambda each: each.value_f, default=None
        )

    def _absorption(self, rig: Rig) -> Absorption | None:
        if not (materials := self.part_table.materials(self.design)):
            return None
        capacitor = self._capacitor_on_ramp(rig)
        material = materials.get(capacitor.key) if capacitor else None
        if not (material and rig.ramp):
            return None
        # A wrong reset time adds the same to every interval, so the fit makes up for it.
        return absorption_of(material, full_s=0.0, empty_s=rig.ramp.reset_s)

    def _roles(self) -> roles.PartRoles:
        table, design = self.part_table, self.for_variants()

        def metrics_with(key: str | None) -> dict[str, float]:
            moved = {key: roles.STEP * table.value(design, key)} if key else {}
            twin = replace(self, design=with_values(design, moved)).twin()
            low_hz, high_hz = twin.band_pass.corners_hz()
            return {
                "low_corner_hz": low_hz,
                "high_corner_hz": high_hz,
                "firing_rate_hz": 1 / twin.encoder.interval_s(),
            }

        def find() -> roles.PartRoles:
            return roles.find_roles(
                metrics_with, table.members("resistors"), table.members("capacitors")
            )

        return remember(("roles", self.survey), find)

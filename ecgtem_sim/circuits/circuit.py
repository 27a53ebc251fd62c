"""What the rest of the program may ask of a circuit."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

from behavioral import Encoder
from ecgtem_sim.circuits.components import Component, find_components
from ecgtem_sim.circuits.fixture import Fixture
from ecgtem_sim.circuits.placed_parts import BoardPart, board_parts
from ecgtem_sim.core import limits
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import DesignError
from ecgtem_sim.design.keys import FEEDBACK_RESISTOR
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.table import PartTable
from ecgtem_sim.design.values import FREQUENCY, format_value
from ecgtem_sim.spice.accuracy import Accuracy
from ecgtem_sim.spice.definitions import Definitions
from ecgtem_sim.spice.hierarchy import Hierarchy
from ecgtem_sim.spice.job import StepControl
from ecgtem_sim.spice.vendor import Subcircuit

if TYPE_CHECKING:
    from ecgtem_sim.circuits.findings import FilterResponse, Finding
    from ecgtem_sim.circuits.sheet import Sheet
    from ecgtem_sim.circuits.stage import Stage
    from ecgtem_sim.circuits.twin import Twin


class Nodes(NamedTuple):
    """The node that the ECG drives, the filter's output, and the node whose rise is a firing."""

    input: str
    filtered: str
    firing: str


class RateParts(NamedTuple):
    """The keys of the resistor and the capacitor whose product sets the firing rate."""

    resistor: str
    capacitor: str


class IntegratingCapacitor(NamedTuple):
    """Its nodes, the second of which has the ramp; and its design key, if it has one."""

    nodes: tuple[str, str]
    value_f: float
    key: str


@dataclass(frozen=True)
class Remedies:
    """What to tell a designer to change, in this circuit's own keys.

    Attributes
    ----------
    by_metric
        What raises each closed-form metric, and what lowers it.
    for_overdrive, for_clipping
        Where the signal passes the bias, and where an amplifier ahead of the encoder clips.
    """

    by_metric: Mapping[str, tuple[str, str]]
    for_overdrive: str
    for_clipping: str

    @property
    def faster(self) -> str:
        return self.by_metric["firing_rate_hz"][0]

    @property
    def slower(self) -> str:
        return self.by_metric["firing_rate_hz"][1]


class HealthWatch(Protocol):
    """Follows a run in ngspice chunk by chunk, so that a broken circuit stops it early."""

    def follow(self, waves: dict[str, Floats], firings_s: Floats) -> None:
        """Raises CircuitError. Consecutive chunks share one time point."""


@dataclass(frozen=True)
class Circuit(ABC):
    """A topology with one design's values. `netlists` is a folder of a user's edited copies.

    Attributes
    ----------
    fixture
        What a bench test has put ahead of the leads. The twin knows nothing of it.
    reference_keys
        The voltages that are bought as references.
    draws
        Whether it has a schematic.
    has_own_designators
        Whether its netlist is one flat board, whose elements' names are their designators.
    """

    design: Design
    netlists: Path | None = None
    fixture: Fixture | None = None

    remedies: ClassVar[Remedies]
    reference_keys: ClassVar[tuple[str, ...]]
    draws: ClassVar[bool] = True
    has_own_designators: ClassVar[bool] = False

    @property
    @abstractmethod
    def stages(self) -> tuple[Stage[Any, Any], ...]:
        """In the order of the signal."""

    @property
    @abstractmethod
    def nodes(self) -> Nodes:
        """Those to drive and to watch."""

    @property
    @abstractmethod
    def probes(self) -> tuple[str, ...]:
        """The nodes that a run records."""

    @property
    @abstractmethod
    def part_table(self) -> PartTable:
        """The values that can differ from one board to the next."""

    @property
    @abstractmethod
    def rate_parts(self) -> RateParts | None:
        """None if no such pair sets the rate."""

    @property
    @abstractmethod
    def centring_keys(self) -> Mapping[str, tuple[str, ...]]:
        """For each metric that can be centred, the resistors that it is in inverse ratio to."""

    @property
    @abstractmethod
    def ideal_encoder(self) -> Encoder:
        """The paper's encoder with this circuit's b, κ and δ."""

    @property
    @abstractmethod
    def gain(self) -> float:
        """From the input to the filter's output, as designed."""

    @property
    @abstractmethod
    def lowpass_corner_rad_s(self) -> float:
        """That of the fastest section, which bounds how fast the filter's output can bend."""

    @abstractmethod
    def definitions(self) -> Definitions:
        """The whole circuit as SPICE text, but for the source on its input."""

    @abstractmethod
    def filter_bench(self) -> tuple[Definitions, Nodes]:
        """The filter under its load, with no source on its input; and its nodes there."""

    @abstractmethod
    def integrating_capacitor(self) -> IntegratingCapacitor | None:
        """None if it cannot be told."""

    @abstractmethod
    def step_control(self, accuracy: Accuracy) -> StepControl | None:
        """What bounds ngspice's time steps. It is sent the time, then `probes`."""

    @abstractmethod
    def health_watch(self) -> HealthWatch:
        """A new one, for one run."""

    @abstractmethod
    def twin(self) -> Twin:
        """The behavioural model. It never reads the edited netlists."""

    @abstractmethod
    def check_stages(self, response: FilterResponse) -> list[Finding]:
        """Each stage in ngspice against the twin, in the order of the signal."""

    def draw(self, sheet: Sheet) -> None:
        for stage in self.stages:
            if stage.draw:
                stage.draw(sheet)

    @property
    def leads(self) -> tuple[str, ...]:
        """The nodes at which the electrodes meet it: one, or two for a differential input."""
        return (self.nodes.input,)

    def in_fixture(self, definitions: Definitions, leads: tuple[str, ...] = ()) -> Definitions:
        if self.fixture is None:
            return definitions
        return replace(definitions, text=self.fixture.around(definitions.text, leads or self.leads))

    def check_design(self) -> None:  # noqa: B027 - the loader has checked the schema's own keys
        """Raise DesignError for a key that this circuit does not have."""

    def fitted_parts(self) -> dict[str, Subcircuit]:
        """The model in each place that the design's `parts` fill."""
        return {}

    def board_parts(self, deck: Hierarchy | None = None) -> list[BoardPart]:
        """Those of `definitions`, or of a deck that was made from them."""
        designators = {each.path: each.designator for each in self.components()}
        found = board_parts(
            deck or Hierarchy(self.definitions().text),
            self.design,
            fitted=self.fitted_parts(),
            keys=[*self.part_table.quantities, FEEDBACK_RESISTOR],
        )
        return [each._replace(designator=designators.get(each.placed.path, "")) for each in found]

    def stage_of(self, instance: str) -> str:
        """What to call an instance at the deck's top level, where its power is reported."""
        return instance

    def powers_by_stage_w(
        self, instances: Iterable[str], powers_w: Iterable[float]
    ) -> dict[str, float]:
        """The sum over each stage's instances, for those that take any."""
        by_stage: dict[str, float] = defaultdict(float)
        for instance, watts in zip(instances, powers_w, strict=True):
            by_stage[self.stage_of(instance)] += watts
        return {stage: watts for stage, watts in by_stage.items() if watts}

    def board_netlist(self) -> str:
        """The board with ideal capacitors, and a {parameter} for each value that has a key."""
        ideal = self.design.model_copy(update={"dielectrics": {}})
        return replace(self, design=ideal).definitions().text

    def block_names(self) -> Collection[str]:
        """The subcircuits of a user's own, in lower case, whose elements are parts of the board."""
        return ()

    def components(self) -> list[Component]:
        """Its parts and sources, each with its designator."""
        return find_components(self)

    def part_count(self, place: str) -> int:
        """How many of the part in this place the board has."""
        return 1

    def unfitted_keys(self) -> list[str]:
        """The resistors and capacitors that this design leaves off the board."""
        return []

    def warnings(self) -> list[str]:
        """What a user should know of how their netlists were read and measured."""
        return []

    def for_variants(self) -> Design:
        """The design, with whatever lets boards that are near it be measured faster."""
        return self.design

    def edited_netlists(self) -> dict[str, str]:
        """The text of each copy in the folder `netlists`, by file name."""
        return {}

    def describe_supply(self) -> str:
        """What the amplifiers run from, for the caption of its schematic."""
        return "its supply"

    def portable_files(self) -> dict[str, str]:
        """The user's own circuit as files that include only one another, by name."""
        return {}

    def moved_to(self, folder: Path) -> dict[str, str]:
        """The design's keys to change, for it to find `portable_files` in this folder."""
        return {}

    @property
    def has_stiff_models(self) -> bool:
        """Whether ngspice converges only under a loose tolerance, as with vendors' models."""
        return self.design.parts.has_libraries

    @property
    def draws_load_from_rails(self) -> bool:
        """False for copied netlists whose generic parts are from before they did."""
        return True

    def options(self, accuracy: Accuracy) -> str:
        """ngspice's .options card."""
        return accuracy.options(self.has_stiff_models)

    def firing_wave(self, waves: dict[str, Floats]) -> Floats:
        """Each of its rises through 0 is a firing."""
        return waves[self.nodes.firing]

    def describe_firing(self) -> str:
        return f"rise of v({self.nodes.firing}) through 0 V"

    @property
    def ideal_rate_hz(self) -> float:
        """b / (κδ), the firing rate of the ideal encoder with no input."""
        ideal = self.ideal_encoder
        return ideal.bias_v / (ideal.kappa_s * ideal.threshold_v)

    def refuse_unsimulable(self, duration_s: float = 0.0) -> None:
        """Raise DesignError if it fires too fast, too slowly or too often to simulate."""
        rate_hz, kappa_s = self.ideal_rate_hz, self.ideal_encoder.kappa_s
        lead = f"integrator: κ = r × c = {kappa_s:.3g} s would fire"
        if rate_hz > limits.FIRING_RATE_HZ:
            raise DesignError(
                f"{lead} at {format_value(rate_hz, FREQUENCY, 2)}, past the limit of "
                f"{format_value(limits.FIRING_RATE_HZ, FREQUENCY)}; "
                f"{self.remedies.slower}. The paper's κ = 3e-8 makes sense only as its "
                "capacitor, with 1 MΩ"
            )
        if rate_hz < limits.LEAST_FIRING_RATE_HZ:
            raise DesignError(f"{lead} only every {1 / rate_hz:.3g} s; {self.remedies.faster}")
        if rate_hz * duration_s > limits.FIRING_COUNT:
            raise DesignError(
                f"{duration_s:g} s at {rate_hz:.4g} firings a second is past the limit of "
                f"{limits.FIRING_COUNT:,} firings; shorten --duration"
            )

"""Which circuit a design is of, and the values of its own parameters."""

from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from ecgtem_sim.design import values
from ecgtem_sim.design.quantity import ANY_CASE, KeyGroup, Quantity
from ecgtem_sim.design.values import parse_value

BENCH = "bench"
WEARABLE = "wearable"
PARAMS = "params."
_NODE_KEYS = ("input", "filtered", "fire")
_KINDS = (values.RESISTANCE, values.CAPACITANCE, values.INDUCTANCE, values.VOLTAGE)
_KINDS += (values.CURRENT, values.TIME, values.FREQUENCY)  # type: ignore[assignment]
Node = Annotated[str, Field(pattern=r"^[^\s(),={}'\";]+$")]


def _with_any_unit(value: object) -> float:
    """Only the netlist says what kind of quantity a parameter is."""
    for kind in _KINDS:
        with suppress(ValueError):
            return parse_value(value, kind)
    return parse_value(value, values.NUMBER)


Parameter = Annotated[float, BeforeValidator(_with_any_unit, json_schema_input_type=float | str)]


class CircuitSource(KeyGroup):
    """bench, wearable, a folder of stage netlists, or one whole netlist."""

    name: Annotated[Literal["wearable"], ANY_CASE] | None = None
    """A shipped circuit other than the bench."""
    folder: str | None = None
    """Stage netlists, relative to the design file. Files that it lacks come from the bench."""
    netlist: str | None = None
    """One whole netlist, as KiCad, LTspice or Qucs-S exports it."""
    input: Node | None = None
    """Its node that the ECG drives."""
    filtered: Node | None = None
    """Its node that is the filter's output."""
    fire: Node | None = None
    """Its node that pulses at each firing."""
    level: Annotated[float, Quantity(values.VOLTAGE, -1e3, 1e3)] | None = None
    """A firing is where that node passes this; by default the middle of its swing."""
    edge: Annotated[Literal["rising", "falling"], ANY_CASE] | None = None
    """By default the edge that starts the shorter of its two states."""
    start: Annotated[str, Field(pattern=r"^[^(),{}'\";\n]+$")] | None = None
    """The capacitor to empty at time 0, such as C6, or nodes to hold then, such as /FIRE=5V."""
    blocks: tuple[Node, ...] | None = None
    """Subcircuits that are blocks of your own, whose parts are varied, where that is misjudged."""
    models: tuple[Node, ...] | None = None
    """Subcircuits that are models of one part, and are kept whole, where that is misjudged."""
    survey: SkipJsonSchema[Any] = Field(default=None, exclude=True, repr=False)
    """No key: what was measured of the nominal board, which its variants start from."""

    @property
    def is_bench(self) -> bool:
        return self.is_shipped and self.name is None

    @property
    def is_shipped(self) -> bool:
        return self.folder is None and self.netlist is None

    @model_validator(mode="before")
    @classmethod
    def _accept_bare_value(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        return {BENCH: {}, WEARABLE: {"name": WEARABLE}}.get(given.lower(), {"folder": given})

    @model_validator(mode="after")
    def _check_form(self) -> "CircuitSource":
        if self.folder and self.netlist:
            raise ValueError("has both a folder and a netlist; remove one")
        if self.name and not self.is_shipped:
            raise ValueError(f"is the {self.name}, and also a circuit of your own; remove one")
        named = [key for key in _NODE_KEYS if getattr(self, key)]
        if self.netlist and (missing := [key for key in _NODE_KEYS if key not in named]):
            raise ValueError(f"a netlist needs the names of its nodes; add {' and '.join(missing)}")
        if named and not self.netlist:
            raise ValueError(f"{named[0]} names a node of a whole netlist; add netlist")
        is_described = self.level is not None or self.edge or self.start
        if self.is_shipped and (is_described or self.blocks or self.models):
            raise ValueError("level, edge, start, blocks and models are for a folder or a netlist")
        return self

    def spelling(self, key: str) -> str:
        """A key under params as results show it: in capitals for a netlist, as designators are."""
        if not key.startswith(PARAMS):
            return key
        name = key.removeprefix(PARAMS)
        return PARAMS + (name.upper() if self.netlist else name.lower())

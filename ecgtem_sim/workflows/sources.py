"""The user's files that a design needs, as text that can be written anywhere."""

from dataclasses import dataclass, field
from pathlib import Path

from ecgtem_sim.circuits.catalogue import circuit_of, moved_keys
from ecgtem_sim.design.keys import with_values
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.parts import Parts
from ecgtem_sim.spice.vendor import extract_library


@dataclass(frozen=True)
class Sources:
    """A sweep's worker and a results folder have these in place of the user's own files.

    Attributes
    ----------
    libraries
        Each vendor's model, by its key under `parts`.
    netlists
        Each edited netlist, by its file name.
    circuit
        Each file of a user's own circuit.
    """

    libraries: dict[str, str] = field(default_factory=dict)
    netlists: dict[str, str] = field(default_factory=dict)
    circuit: dict[str, str] = field(default_factory=dict)

    @classmethod
    def read(cls, design: Design, netlists: Path | str | None = None) -> "Sources":
        circuit = circuit_of(design, netlists)
        parts = {name: getattr(design.parts, name) for name in Parts.model_fields}
        fitted = design.parts.by_place().values()
        return cls(
            {
                name: extract_library(part)
                for name, part in parts.items()
                if part in fitted and part.library
            },
            circuit.edited_netlists(),
            circuit.portable_files(),
        )

    def write(self, folder: Path) -> None:
        """The folder is made only if there is something to put in it."""
        libraries = {f"{name}.lib": text for name, text in self.libraries.items()}
        for name, text in (libraries | self.netlists | self.circuit).items():
            folder.mkdir(exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")

    def found_in(self, folder: Path, design: Design) -> Design:
        """The design, with the paths that its files have once they are written there."""
        paths = {f"parts.{name}.library": str(folder / f"{name}.lib") for name in self.libraries}
        return with_values(design, paths | (moved_keys(design, folder) if self.circuit else {}))

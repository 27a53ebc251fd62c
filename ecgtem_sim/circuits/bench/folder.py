"""A user's folder of stage netlists, with the bench's own in place of those that it lacks."""

import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ecgtem_sim.circuits.bench.circuit import BenchCircuit
from ecgtem_sim.circuits.bench.deck import BOARD_FILE, PARTS_FILE, bench_head, bench_values
from ecgtem_sim.circuits.bench.references import with_real_references
from ecgtem_sim.circuits.bench.restart import RESTART_FILE
from ecgtem_sim.circuits.measured.circuit import MeasuredCircuit
from ecgtem_sim.circuits.measured.netlist import UserNetlist
from ecgtem_sim.circuits.netlists import user_files
from ecgtem_sim.core import shipped
from ecgtem_sim.core.errors import DesignError
from ecgtem_sim.design.keys import REFERENCES, RESTART_KEYS, STAGES, changed_board_keys, quantities
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.table import PartTable, schema_table
from ecgtem_sim.spice.definitions import Definitions
from ecgtem_sim.spice.includes import read_statements
from ecgtem_sim.spice.models.mends import mend_netlist
from ecgtem_sim.spice.models.notes import Notes
from ecgtem_sim.spice.statements import Statement, portable_files
from ecgtem_sim.spice.vendor import Subcircuit


class FolderCircuit(MeasuredCircuit):
    """It has the bench's nodes and active parts, and those of its keys that the netlists use."""

    nodes = BenchCircuit.nodes

    @cached_property
    def user_netlist(self) -> UserNetlist:
        # What the files include are models, whose insides are no parts of the board.
        parts = [
            card
            for name, path in self._files.items()
            for card in self._cards[name]
            if name != PARTS_FILE
            and card.path == path
            and card.keyword[0] in "rcl"
            and "{" not in card.text
        ]
        cards = [card for name in BenchCircuit.netlist_files for card in self._cards[name]]
        return UserNetlist(
            cards,
            self.design,
            own_files=[self._files[name] for name in self._files if name != PARTS_FILE],
            designated=parts,
            given=bench_values(self.design),
            notes=Notes(),
            stages=[Path(name).stem for name in BenchCircuit.netlist_files],
        )

    @cached_property
    def part_table(self) -> PartTable:
        own, bench = self.user_netlist.table, schema_table().quantities
        kept = {key: bench[key] for key in bench if key not in self._unused_keys}
        return replace(own, quantities={**kept, **own.quantities})

    def check_design(self) -> None:
        if unused := [key for key in changed_board_keys(self.design) if key in self._unused_keys]:
            name = REFERENCES.get(unused[0].rpartition(".")[0], unused[0]).replace(".", "_")
            raise DesignError(f"{unused[0]}: has no effect, since no netlist has {{{name}}}")
        for key, node in self.nodes._asdict().items():
            if node not in map(str.lower, self.user_netlist.nodes()):
                raise DesignError(
                    f'{self._files.get(BOARD_FILE)}: has no node "{node}", the {key} one'
                )
        super().check_design()

    def body(self, design: Design) -> Definitions:
        head, parts = bench_head(design)
        text = self.user_netlist.text(design, self.part_table.materials(design))
        return Definitions.of(f"{head}\n{with_real_references(text, design)}", design, parts)

    def stage_of(self, instance: str) -> str:
        return self._bench.stage_of(instance)

    def fitted_parts(self) -> dict[str, Subcircuit]:
        return self._bench.fitted_parts()

    def part_count(self, place: str) -> int:
        instances = (card.text.lower() for cards in self._cards.values() for card in cards)
        return sum(text.endswith(f" {place}") for text in instances) or self._bench.part_count(
            place
        )

    def unfitted_keys(self) -> list[str]:
        return self._bench.unfitted_keys()

    def portable_files(self) -> dict[str, str]:
        """With those that come from the bench, which another release may have changed."""
        files: dict[str, str] = {}
        for name, path in self._paths.items():
            files |= portable_files(self._cards[name], path, name)
        return files

    def moved_to(self, folder: Path) -> dict[str, str]:
        return {"circuit.folder": str(folder)}

    @property
    def _bench(self) -> BenchCircuit:
        return BenchCircuit(self.design)

    @cached_property
    def _files(self) -> dict[str, Path]:
        folder = Path(self.design.circuit.folder or "")
        if not folder.is_dir():
            advice = (
                "give it under circuit.netlist"
                if folder.is_file()
                else "`ecgtem init --circuit DIR` starts one"
            )
            raise DesignError(f"circuit: {folder} is not a folder; {advice}")
        found = user_files(folder, BenchCircuit.netlist_files)
        return {name: found[name] for name in BenchCircuit.netlist_files if name in found}

    @cached_property
    def _cards(self) -> dict[str, list[Statement]]:
        return {name: mend_netlist(read_statements(path)) for name, path in self._paths.items()}

    @property
    def _paths(self) -> dict[str, Path]:
        return {name: shipped.NETLISTS / name for name in BenchCircuit.netlist_files} | self._files

    @cached_property
    def _unused_keys(self) -> set[str]:
        text = " ".join(card.text for cards in self._cards.values() for card in cards).lower()
        used = set(re.findall(r"\w+", text))
        if "input_r_feedback" in used:
            used.add("input_gain")
        keys = (key for key in schema_table().quantities if key.partition(".")[0] in STAGES)
        unused = {
            key
            for key in keys
            if key.replace(".", "_") not in used and not key.endswith("r_pullup")
        }
        if Path(RESTART_FILE).stem not in self.user_netlist.blocks:
            unused |= RESTART_KEYS
        return unused | {
            key for key in quantities() if REFERENCES.get(key.rpartition(".")[0]) in unused
        }

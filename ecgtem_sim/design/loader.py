"""From a design file and --set flags to a validated Design."""

import copy
import json
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ecgtem_sim.core import limits, shipped
from ecgtem_sim.core.errors import DesignError, suggest
from ecgtem_sim.design.keys import walk_fields
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.parts import Part, Parts
from ecgtem_sim.design.ratings import Rating
from ecgtem_sim.design.source import BENCH, PARAMS, WEARABLE
from ecgtem_sim.design.spread import check_spreads
from ecgtem_sim.design.table import CLASSES, schema_table
from ecgtem_sim.design.variation import METRICS, Spec, Tolerance
from ecgtem_sim.design.yaml_source import Entry, read_entries
from ecgtem_sim.files.text import read_text

Settings = Iterable[str] | Mapping[str, object]

# In these sections the keys are the user's choice, and a file's section replaces the default one.
_TABLES: dict[str, Iterable[str]] = {
    "tolerances": Tolerance.model_fields,
    "specs": Spec.model_fields,
    "tempco": (),
    "params": (),
    "dielectrics": (),
    "ratings": Rating.model_fields,
}
_CIRCUIT_KEYS = ("circuit", "circuit.name")
_PATH_KEYS = ("library", "folder", "netlist")
_PARAMETER = re.compile(r"params\.[^\s.]+(\.\d+)*")
_WANTED = {
    "string_pattern_mismatch": "a plain name",
    "model_type": "{min: ..., max: ...}",
    "tuple_type": "a list in [ ]",
    "string_type": "one value",
    "float_type": "one value",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_parsing_size": "a smaller number",
    "bool_parsing": "true or false",
}


def shipped_designs() -> list[str]:
    """The names that stand for a design file."""
    return sorted(path.stem for path in shipped.CONFIGS.glob("*.yaml"))


def find_design(source: str | Path) -> Path:
    """The file that a path or the name of a shipped design stands for."""
    if isinstance(source, str) and source.lower() in shipped_designs():
        return shipped.CONFIGS / f"{source.lower()}.yaml"
    if not os.path.exists(source):  # noqa: PTH110 - unlike Path.exists, it never raises
        raise DesignError(
            f"{source}: no such design file; the shipped designs are {', '.join(shipped_designs())}"
        )
    return Path(source)


def load_design(source: str | Path | Design = "board", settings: Settings = ()) -> Design:
    """Read and validate a design.

    Parameters
    ----------
    source
        A design file, the name of a shipped design, or a Design to start from.
    settings
        Changes on top of it: "supply=5V" strings, or a mapping of dotted keys to values.
    """
    builder, changes = _Builder(), _setting_entries(settings)
    if isinstance(source, Design):
        builder.tree = source.model_dump()
        for table in _TABLES:
            builder.tree[table] = {key.lower(): row for key, row in builder.tree[table].items()}
    else:
        path = find_design(source)
        if not (entries := _file_entries(path)):
            raise DesignError(
                f"{path}:1: has no design keys; `ecgtem init` writes a design to start from, and "
                "`board` names the default one"
            )
        named = [each.value for each in (*entries, *changes) if each.key in _CIRCUIT_KEYS]
        if named and str(named[-1]).lower() == WEARABLE:
            builder.tree = _wearable_tree()
        builder.add_file(entries, path)
    for entry in changes:
        builder.add(entry, Path())
    return builder.build()


def _file_entries(path: Path) -> list[Entry]:
    return read_entries(read_text(path, limits.DESIGN_FILE_BYTES), str(path))


def _wearable_tree() -> dict[str, Any]:
    """What the keys default to with that circuit."""
    return copy.deepcopy(_read_wearable())


@cache
def _read_wearable() -> dict[str, Any]:
    builder, path = _Builder(), find_design(WEARABLE)
    builder.add_file(_file_entries(path), path)
    return builder.tree


def _setting_entries(settings: Settings) -> list[Entry]:
    if isinstance(settings, Mapping):
        settings = [f"{key}={'' if value is None else value}" for key, value in settings.items()]
    entries = []
    for setting in [settings] if isinstance(settings, str) else settings:
        key, equals, value = setting.partition("=")
        key, value = key.strip().lower(), value.strip()
        if not (key and equals):
            raise DesignError(f"--set {setting[:100]}: expected KEY=VALUE, such as supply=5V")
        if value.startswith(("{", "[", '"', "'")) or value.lower() in ("", "null", "~"):
            entries += read_entries(value, "--set", prefix=key)
        else:
            entries.append(Entry(key, value, "--set"))
    return entries


def _same_figure(part: Part, name: str, given: object) -> bool:
    """A rating still holds for the vendor's model of that part, and so is never the same."""
    if name not in ("name", *part.generic_parameters()):
        return False
    with suppress(ValidationError):
        return bool(getattr(part.model_validate({name: given}), name) == getattr(part, name))
    return False


class _Builder:
    """Collects entries into a tree, and remembers where each came from."""

    def __init__(self) -> None:
        self.tree: dict[str, Any] = Design().model_dump(include=set(_TABLES))
        self._places: dict[str, str] = {}
        self._keys = [key for key, _ in walk_fields()]

    def add_file(self, entries: list[Entry], path: Path) -> None:
        for table in _TABLES:
            if any(entry.key.split(".")[0] == table for entry in entries):
                self.tree[table] = {}
        # A newer file's version explains its unknown keys better than a guess at each would.
        for entry in sorted(entries, key=lambda entry: entry.key != "version"):
            if entry.key in self._places:
                raise DesignError(
                    f"{entry.place}: {entry.key}: duplicate key; "
                    f"it is also at {self._places[entry.key]}"
                )
            # Only --set may drop a row: in a file, an empty one is a value that was forgotten.
            if entry.key.partition(".")[0] in _TABLES and "." in entry.key and not entry.value:
                raise DesignError(f"{entry.place}: {entry.key}: no value is given")
            self.add(entry, path.parent)
            if entry.key == "version":
                self.build()

    def add(self, entry: Entry, folder: Path) -> None:
        if entry.key == "circuit" and isinstance(entry.value, str):
            self.tree["circuit"] = {}
            if entry.value.lower() == BENCH:
                return
            kind = "name" if entry.value.lower() == WEARABLE else "folder"
            entry = Entry(f"circuit.{kind}", entry.value, entry.place)
        try:
            *sections, name = self._path(entry)
        except ValueError as error:
            raise DesignError(f"{entry.place}: {entry.key}: {error}") from None
        self._places[entry.key] = entry.place
        branch = self.tree
        for section in sections:
            if not isinstance(branch.get(section), dict):
                bare = branch.get(section) if sections[0] == "tolerances" else None
                branch[section] = {} if bare is None else {"tolerance": bare}
            branch = branch[section]
        is_value = entry.key in self._keys or len(sections) > 1
        if entry.key in _TABLES:
            branch[name] = {}
        elif entry.value in (None, {}) and not is_value:
            branch.pop(name, None)
        elif name in _PATH_KEYS and sections[0] != "params" and isinstance(entry.value, str):
            if not entry.value.strip():
                raise DesignError(f"{entry.place}: {entry.key}: no value is given; expected a file")
            given = os.path.expanduser(entry.value.replace("\\", "/"))  # noqa: PTH111
            branch[name] = str((folder / given).absolute())
        else:
            branch[name] = entry.value

    def build(self) -> Design:
        self._settle_wearable()
        try:
            design = Design.model_validate(self.tree)
        except ValidationError as error:
            problems = [self._describe(problem) for problem in error.errors()]
            raise DesignError("\n".join(dict.fromkeys(problems))) from None
        if design.circuit.is_bench:
            if design.ratings:
                advice = "the bench's parts take theirs under parts, as parts.opamp.supply_max"
                raise DesignError(self._at("ratings", f"is for a circuit of your own; {advice}"))
            for key, problem in check_spreads(design, schema_table()):
                raise DesignError(self._at(key, problem))
        elif design.circuit.netlist:
            # Of the default tolerances, only the classes mean anything there.
            defaults = Design().tolerances.items()
            given = {key.removeprefix("tolerances.") for key in self._places} | CLASSES.keys()
            kept = {
                key: row
                for key, row in design.tolerances.items()
                if key in given or (key, row) not in defaults
            }
            return design.model_copy(update={"tolerances": kept})
        return design

    def _settle_wearable(self) -> None:
        """Its params need no repeating, and a library takes the place of its generic figures."""
        if str(self.tree.get("circuit", {}).get("name")).lower() != WEARABLE:
            return
        defaults = _read_wearable()
        self.tree["params"] = defaults["params"] | self.tree["params"]
        for place, part in (self.tree.get("parts") or {}).items():
            if part and part.get("library") and place in defaults["parts"]:
                shipped_part = type(getattr(Parts(), place) or Parts().opamp)
                for name, value in defaults["parts"][place].items():
                    figure = shipped_part.model_validate({name: value})
                    if name in part and _same_figure(figure, name, part[name]):
                        del part[name]
                for name in shipped_part.generic_parameters():
                    key = f"parts.{place}.{name}"
                    if key in defaults["tolerances"]:
                        self.tree["tolerances"].pop(key, None)

    def _path(self, entry: Entry) -> list[str]:
        table, _, name = entry.key.partition(".")
        if table in _TABLES and name:
            return [table, *self._table_path(table, name)]
        inner = [key for key in self._keys if key.startswith(f"{entry.key}.")]
        if (inner or entry.key in _TABLES) and entry.value not in (None, {}):
            example = f", such as {inner[0].removeprefix(f'{entry.key}.')}" if inner else ""
            raise ValueError(f"is a section; expected keys under it{example}")
        if not inner and entry.key not in self._keys:
            raise ValueError(f"unknown key; {self._nearest(entry.key)}")
        return entry.key.split(".")

    def _table_path(self, table: str, name: str) -> list[str]:
        known = list(METRICS) if table == "specs" else [*CLASSES, *schema_table().quantities]
        if table == "params":
            if not _PARAMETER.fullmatch(PARAMS + name):
                raise ValueError("is no name of a parameter or an element; expected one value")
            return [name]
        if table == "ratings":
            known = [name.partition(".")[0]]  # Only the circuit knows its parts.
        elif table != "specs" and (own := _PARAMETER.match(name)):
            known.append(own[0])  # Only the circuit knows its params, so it checks them.
        if name in known:
            return [name]
        row, _, field = name.rpartition(".")
        if row in known and field in _TABLES[table]:
            return [row, field]
        if row in known and _TABLES[table]:
            raise ValueError(f"unknown key; {suggest(field, _TABLES[table])}")
        raise ValueError(f"unknown key; {suggest(row if field in _TABLES[table] else name, known)}")

    def _nearest(self, key: str) -> str:
        """Suggest among the siblings of the first name in `key` that is wrong."""
        prefix = ""
        for name in key.split("."):
            inside = (
                known.removeprefix(prefix) for known in self._keys if known.startswith(prefix)
            )
            siblings = dict.fromkeys(known.split(".")[0] for known in inside)
            if not siblings:
                break
            if name not in siblings:
                elsewhere = [known for known in self._keys if known.endswith(f".{name}")]
                if 0 < len(elsewhere) <= 3:
                    return f"did you mean {' or '.join(map(json.dumps, elsewhere))}?"
                return suggest(name, siblings)
            prefix += f"{name}."
        return f"{prefix.rstrip('.')} takes one value"

    def _describe(self, problem: Any) -> str:
        names = [name for name in problem["loc"] if name not in ("str", "float")]
        key = ".".join(name for name in names if isinstance(name, str))
        if problem["type"] == "value_error":
            return self._at(key, str(problem["ctx"]["error"]))
        wanted = problem["msg"].removeprefix("Input should be ").split(", unable")[0]
        wanted = _WANTED.get(problem["type"], wanted)
        if problem["type"] == "model_type" and key.startswith("ratings."):
            wanted = "keys such as {supply_max: 5.5V}"
        if problem["input"] is None:
            return self._at(key, f"no value is given; expected {wanted}")
        return self._at(key, f'"{str(problem["input"])[:60]}" does not fit; expected {wanted}')

    def _at(self, key: str, message: str) -> str:
        related = [
            place
            for known, place in self._places.items()
            if f"{known}.".startswith(f"{key}.") or key.startswith(f"{known}.")
        ]
        return f"{self._places.get(key) or (related or ['design'])[-1]}: {key}: {message}"

"""Reading SPICE text that someone else wrote. ngspice gets only what this module has seen."""

import re
from dataclasses import dataclass
from pathlib import Path

from ecgtem_sim import limits
from ecgtem_sim.errors import InputError
from ecgtem_sim.files.text import read_text

_CIRCUIT_CARDS = {".subckt", ".ends", ".model", ".param", ".func", ".ic", ".nodeset", ".global"}
_CIRCUIT_CARDS |= {".if", ".elseif", ".else", ".endif"}
_RUNS_COMMANDS = re.compile(
    r"\.(control|exec)|\*#|\*ng_script|\.model\b.*\b(d_process|d_cosim)\b", re.IGNORECASE
)
_TRAILING_COMMENT = re.compile(r";.*|\s(\$|//).*")
_INCLUDE = re.compile(r"""\.(inc\w*|lib)\s+(?:"([^"]*)"|'([^']*)'|(\S+))\s*(.*)""", re.IGNORECASE)
_MOST_INCLUDES = 200


@dataclass(frozen=True)
class Statement:
    """One card, with its continuation lines joined, and where it stands."""

    text: str
    path: Path
    line: int

    @property
    def keyword(self) -> str:
        """The first word, in lower case."""
        return re.split(r"[\s(]", self.text, maxsplit=1)[0].lower()

    @property
    def place(self) -> str:
        return f"{self.path}:{self.line}"


def read_statements(path: Path) -> list[Statement]:
    """A file's cards, with its includes read in. Anything that would run a command is refused."""
    return _Reader().read(path, None, ())


def circuit_text(statements: list[Statement]) -> str:
    """The cards as a piece of a deck. They may describe a circuit, and nothing else."""
    for statement in statements:
        if not re.match("[a-z]", statement.keyword) and statement.keyword not in _CIRCUIT_CARDS:
            raise InputError(
                f'{statement.place}: "{statement.keyword[:30]}" is no part of a circuit; '
                "ecgtem sets the options and analyses itself"
            )
    return "".join(f"{statement.text}\n" for statement in statements)


class _Reader:
    def __init__(self) -> None:
        self._files = self._characters = 0

    def read(self, path: Path, section: str | None, parents: tuple[object, ...]) -> list[Statement]:
        statements: list[Statement] = []
        parents = (*parents, (path.resolve(), section))
        inside: str | None = None
        for statement in self._cards(path):
            include = _INCLUDE.fullmatch(statement.text)
            name = "".join(include.groups("")[1:4]).replace("\\", "/") if include else ""
            if statement.keyword == ".endl":
                inside = None
            elif include and statement.keyword == ".lib" and not include[5] and "." not in name:
                inside = name.lower()
            elif section not in (None, inside) or statement.keyword == ".end":
                continue
            elif include:
                wanted = include[5].lower() or None if statement.keyword == ".lib" else None
                statements += self._include(statement, path.parent / name, wanted, parents)
            else:
                statements.append(statement)
        return statements

    def _include(
        self, card: Statement, path: Path, section: str | None, parents: tuple[object, ...]
    ) -> list[Statement]:
        if not path.is_file() and path.parent.is_dir():
            # Libraries made on Windows ignore the case of file names.
            alike = (
                file for file in path.parent.iterdir() if file.name.lower() == path.name.lower()
            )
            path = next(alike, path)
        if not path.is_file():
            raise InputError(f"{card.place}: includes {path}, which is not a file")
        if (path.resolve(), section) in parents:
            raise InputError(f"{card.place}: includes {path}, which includes itself")
        if self._files > _MOST_INCLUDES or self._characters > limits.MODEL_LIBRARY_BYTES:
            raise InputError(
                f"{card.place}: the includes are past the limit of {_MOST_INCLUDES} files "
                f"or {limits.MODEL_LIBRARY_BYTES:,} bytes"
            )
        return self.read(path, section, parents)

    def _cards(self, path: Path) -> list[Statement]:
        text = read_text(path, limits.MODEL_LIBRARY_BYTES)
        self._files, self._characters = self._files + 1, self._characters + len(text)
        cards: list[tuple[int, list[str]]] = []
        continues = False
        for number, raw in enumerate(text.split("\n"), 1):
            line = " ".join(raw.replace("\x1a", "").split())
            if line.startswith("*") and not _RUNS_COMMANDS.match(line):
                continue
            if not (line := _TRAILING_COMMENT.sub("", line).strip()):
                continue
            if cards and (continues or line.startswith("+")):
                cards[-1][1].append(line.removeprefix("+").removesuffix("\\\\").strip())
            else:
                cards.append((number, [line.removesuffix("\\\\").strip()]))
            continues = line.endswith("\\\\")
        statements = [Statement(" ".join(lines), path, number) for number, lines in cards]
        for statement in statements:
            if found := _RUNS_COMMANDS.match(statement.text):
                raise InputError(
                    f'{statement.place}: "{found[2] or found[0]}" would let this file run '
                    "commands, so it is refused; use a copy that has only the circuit"
                )
        # ngspice reads the Greek mu as no multiplier at all.
        return [
            each if _INCLUDE.match(each.text) else Statement(_ascii(each.text), path, each.line)
            for each in statements
        ]


def _ascii(text: str) -> str:
    return re.sub(r"[^ -~]", "_", re.sub("[µμ]", "u", text))

"""Splitting SPICE text that someone else wrote into cards. ngspice gets only what passed here."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby
from pathlib import Path

from ecgtem_sim.core.errors import InputError

CONDITIONALS = (".if", ".elseif", ".else", ".endif")
_CIRCUIT_CARDS = {".subckt", ".ends", ".model", ".param", ".func", ".ic", ".nodeset", ".global"}
# ngspice knows a card by its first letters.
_SPELLINGS = {".macro": ".subckt", ".eom": ".ends", ".ends": ".ends", ".para": ".param"}
_SPELLINGS |= {".opt": ".options", ".inc": ".include", ".endl": ".endl", ".func": ".func"}
# To ngspice any line that starts with *# is a command. Most are banners, and no comment is passed
# on, so only those that plainly mean to be commands are refused.
_RUNS_COMMANDS = re.compile(
    r"\.(control|exec)|\*# ?(?:shell|echo|codemodel|osdi|pre_\w+|alter|altermod) |\*ng_script"
    r"|\.model\b.*\b(d_process|d_cosim)\b",
    re.IGNORECASE,
)
_TRAILING_COMMENT = re.compile(r";.*|(?:^|\s)//.*")
_DOLLAR_WORD = re.compile(r"(?<![^\s,(])\$([^\s,()]*)")
# A $ starts a comment, but PSpice names nodes so. No comment can stand where a node must.
_DOLLAR_NODE = re.compile(
    r"^[ \t]*[a-z]\S*[ \t]+(?:[^\s$]+[ \t]+)?\$([^\s,()]+)|\$([ngd]_\w+)",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass(frozen=True)
class Statement:
    """One card, with its continuation lines joined, and where it stands.

    `in_section` is true if the card came from the section that the design chose. `instance` tells
    the copies of a subcircuit's card apart, where each instance has its own.
    """

    text: str
    path: Path
    line: int
    in_section: bool = False
    instance: str = ""

    @cached_property
    def keyword(self) -> str:
        """The first word, in lower case and in its usual spelling."""
        word = re.split(r"[\s(]", self.text, maxsplit=1)[0].lower()
        if not word.startswith("."):
            return word
        return next((usual for start, usual in _SPELLINGS.items() if word.startswith(start)), word)

    @property
    def place(self) -> str:
        return f"{self.path}:{self.line}"

    @property
    def is_element(self) -> bool:
        return bool(re.match("[a-z]", self.keyword))

    @property
    def is_circuit(self) -> bool:
        """Whether it describes a circuit, and is no option, analysis or output."""
        return self.is_element or self.keyword in _CIRCUIT_CARDS or self.keyword in CONDITIONALS


@lru_cache(maxsize=16)
def split_statements(text: str, path: Path) -> tuple[Statement, ...]:
    """The cards of one file, without comments. Anything that would run a command is refused."""
    dollar_nodes = {"".join(found).lower() for found in _DOLLAR_NODE.findall(text)}
    cards: list[tuple[int, list[str]]] = []
    continues = False
    for number, raw in enumerate(text.split("\n"), 1):
        line = " ".join(raw.replace("\x1a", "").split())
        if line.startswith(("*", "#")) and not _RUNS_COMMANDS.match(line):
            continue
        if not (line := _without_comment(line, dollar_nodes)):
            continue
        if cards and (continues or line.startswith("+")):
            cards[-1][1].append(line.removeprefix("+").removesuffix("\\\\").strip())
        else:
            cards.append((number, [line.removesuffix("\\\\").strip()]))
        continues = line.endswith("\\\\")
    statements = tuple(Statement(" ".join(lines).strip(), path, number) for number, lines in cards)
    for statement in statements:
        _refuse_commands(statement)
    return statements


def circuit_text(statements: list[Statement]) -> str:
    """The cards as a piece of a deck. They may describe a circuit, and nothing else."""
    for statement in statements:
        _refuse_commands(statement)  # Again, since the card may have been rewritten.
        if not statement.is_circuit:
            raise InputError(
                f'{statement.place}: "{statement.keyword[:30]}" is no part of a circuit; '
                "ecgtem sets the options and analyses itself"
            )
    return "".join(f"{statement.text}\n" for statement in statements)


def portable_files(statements: Sequence[Statement], own_file: Path, name: str) -> dict[str, str]:
    """A file's cards under this name, with those that it includes in files beside it.

    They stay apart, because a subcircuit in a library is more likely a model.
    """
    files: dict[str, str] = {}
    text = ""
    for is_own, run in groupby(statements, lambda statement: statement.path == own_file):
        if is_own:
            text += circuit_text(list(run))
        else:
            included = f"{Path(name).stem}-included-{len(files) + 1}.lib"
            files[included] = circuit_text(list(run))
            text += f".include {included}\n"
    return {name: text} | files


def _refuse_commands(statement: Statement) -> None:
    if found := _RUNS_COMMANDS.match(statement.text):
        raise InputError(
            f'{statement.place}: "{found[2] or found[0].strip()}" would let this file run '
            "commands, so it is refused; use a copy that has only the circuit"
        )


def _without_comment(line: str, dollar_nodes: set[str]) -> str:
    line = _TRAILING_COMMENT.sub("", line)
    for word in _DOLLAR_WORD.finditer(line) if "$" in line else ():
        if word[1].lower() not in dollar_nodes:
            return line[: word.start()].strip()
    return line.strip()

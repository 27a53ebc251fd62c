"""A vendor's library, from which one definition is taken with all that it needs."""

import re
from dataclasses import replace
from pathlib import Path

from ecgtem_sim.errors import InputError
from ecgtem_sim.spice.statements import Statement, read_statements

Block = list[Statement]

# LTspice keeps catalogue data on the card, and ngspice takes the maker's name for a parameter.
_CATALOGUE_DATA = re.compile(r"\s(mfg|type)\s*=\s*[^\s)]+", re.IGNORECASE)
_WORD = re.compile(r"[^\s(){}=,]+")
_PARAMETERS = re.compile(r"params:|optional:|\S+\s*=|$", re.IGNORECASE)


class ModelLibrary:
    """A file's top-level definitions. `blocks` is by card and lower-case name."""

    def __init__(self, path: Path) -> None:
        self.blocks: dict[tuple[str, str], Block] = {}
        self._shared: Block = []
        depth, block = 0, []
        for statement in read_statements(path):
            keyword = statement.keyword
            if keyword == ".model":
                statement = replace(statement, text=_CATALOGUE_DATA.sub("", statement.text))
            if depth:
                block.append(statement)
            elif keyword in (".subckt", ".model"):
                block = [statement]
                self.blocks.setdefault((keyword, defined_name(statement).lower()), block)
            elif keyword in (".param", ".func"):
                self._shared.append(statement)
            depth = max(0, depth + (keyword == ".subckt") - (keyword == ".ends"))
        self._unfinished = block if depth else None

    def subcircuits(self, name: str, prefix: str = "") -> Block:
        """A subcircuit and those that it calls, since the rest of a large library may not load.

        Each gets its own copy of the file's models and parameters, and `prefix` before its name,
        so that two libraries cannot clash. ngspice cannot nest them in one wrapper instead.
        """
        names, cards = [name], []
        for each in names:
            block = self.blocks[".subckt", each]
            if block is self._unfinished:
                raise InputError(f"{block[0].place}: {defined_name(block[0])} has no .ends")
            header, *body, end = block
            local = _local_names(body, ".subckt")
            for index, card in enumerate(body):
                called = plain_words(card)[-1].lower() if card.keyword.startswith("x") else ""
                if (".subckt", called) in self.blocks and called not in local:
                    names += [called] * (called not in names)
                    body[index] = _rename(card, -1, prefix)
            models = self._models(body)
            shared = self.parameters([*body, *models], header)
            cards += [
                _rename(header, 1, prefix),
                *shared,
                *models,
                *body,
                replace(end, text=".ends"),
            ]
        return cards

    def parameters(self, users: Block, header: Statement | None = None) -> Block:
        """The file's .param and .func cards that these cards use, and do not define themselves."""
        own = [card for card in users if card.keyword in (".param", ".func")]
        shadowed = {name for card in (*own, *filter(None, [header])) for name in _assigned(card)}
        words = {word for card in users for word in re.findall(r"\w+", card.text.lower())}
        needed: Block = []
        for card in reversed(self._shared):
            if _assigned(card) & words - shadowed:
                needed.insert(0, card)
                words |= set(re.findall(r"\w+", card.text.lower()))
        return needed

    def _models(self, body: Block) -> Block:
        local = _local_names(body, ".model")
        words = (word for card in body for word in _WORD.findall(card.text.lower())[1:])
        used = (
            self.blocks.get((".model", word)) for word in dict.fromkeys(words) if word not in local
        )
        return [block[0] for block in used if block]


def defined_name(definition: Statement) -> str:
    """The name that a .subckt or .model card defines."""
    return [*_WORD.findall(definition.text), ""][1]


def plain_words(card: Statement) -> list[str]:
    """A .subckt or X card's words, up to its parameters."""
    return _PARAMETERS.split(card.text, maxsplit=1)[0].split() or [""]


def prefixed(name: str, prefix: str) -> str:
    """The name in a form that every ngspice mode reads; as it is if there is no prefix."""
    return prefix + re.sub(r"\W", lambda m: f"_{ord(m[0]):x}", name.lower()) if prefix else name


def _rename(card: Statement, position: int, prefix: str) -> Statement:
    words, parameters = plain_words(card), _PARAMETERS.search(card.text)
    words[position] = prefixed(words[position], prefix)
    rest = card.text[parameters.start() :] if parameters else ""
    return replace(card, text=" ".join([*words, rest]).strip())


def _local_names(body: Block, keyword: str) -> set[str]:
    return {defined_name(card).lower() for card in body if card.keyword == keyword}


def _assigned(card: Statement) -> set[str]:
    if card.keyword == ".func":
        return {defined_name(card).lower()}
    return set(re.findall(r"(\w+)\s*=", card.text.lower()))

"""The names and units of a table's columns, from the lines above its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ecgtem_sim.files.text_table.cells import WHITESPACE, is_comment, split_line
from ecgtem_sim.files.text_table.settings import is_setting
from ecgtem_sim.files.units import is_time_name, millivolts_per_unit, seconds_per_unit, split_unit

_OTHER_UNITS = re.compile(
    r"sequence|counter|[hms:.]*:[hms:.]*|adu|counts?|raw|nu|sample intervals?|"
)
_SEARCHED_LINES = 6


@dataclass(frozen=True)
class Header:
    """A name and a unit, or "", for each column, and the lines that they stand on."""

    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    lines: tuple[str, ...] = ()


def find_header(above: Sequence[str], separator: str, value_columns: Sequence[int]) -> Header:
    """The nearest row that has a cell for each column, with its row of units if it has one."""
    lines = [line for line in above if re.search(r"\w", line)][-_SEARCHED_LINES:]
    width = max(value_columns) + 1
    rows = [(line, row) for line in lines if (row := _cells(line, separator, width))]
    # A plain row wins over the comments under it.
    plain = [line for line in lines if not is_comment(line)]
    if plain and plain[-1] in dict(rows):
        rows = [(line, row) for line, row in rows if not is_comment(line)]
    else:
        rows = [(line, row) for line, row in rows if is_comment(line)]
    if not rows:
        return Header()
    line, row = rows[-1]
    units = [cell.strip("()[] -") for cell in row]
    if not all(_is_unit(units[column]) for column in value_columns):
        return Header(row, [split_unit(name)[1] for name in row], (line,))
    if len(rows) > 1 and _names_these_units(rows[-2][1], units):
        names = rows[-2][1]
        units += [""] * (len(names) - len(units))
        units = [unit or split_unit(name)[1] for name, unit in zip(names, units, strict=False)]
        return Header(names, units, (rows[-2][0], line))
    return Header(row, units, (line,))


def _cells(line: str, separator: str, width: int) -> list[str] | None:
    """The line as a header of `width` columns, or None if it is a title, setting or remark."""
    if is_setting(line):
        return None
    text = line.lstrip("#%/ ") if is_comment(line) else line
    if separator == WHITESPACE or (is_comment(line) and separator not in text):
        text = re.sub(r" (?=[(\[])", "\u00a0", text.strip())
        options = [split_line(text, WHITESPACE), re.split(r"\s*,\s*|\s\s+|\t", text)]
        return next((cells for cells in options if len(cells) == width), None)
    cells = split_line(text, separator)
    filled = [cell for cell in cells if cell]
    if width == 1 and len(filled) == 1:
        name, unit = split_unit(filled[0])
        # A title could hold someone's name.
        return cells if len(name.split()) <= 1 else [f"({unit})"] if unit else None
    if len(cells) < width or not any(cells[1:]):
        return None
    return cells


def _is_unit(cell: str) -> bool:
    known = seconds_per_unit(cell) or (not cell[:1].isdigit() and millivolts_per_unit(cell))
    return bool(known or _OTHER_UNITS.fullmatch(cell.lower()))


def _names_these_units(names: list[str], units: list[str]) -> bool:
    """Tell "x-axis,1" from the last of a scope's settings, such as "Model,1"."""
    if seconds_per_unit(units[0]):
        return is_time_name(names[0]) or names[0].lower() in ("", "source")
    return True

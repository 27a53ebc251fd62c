"""Where a table's rows start and what its columns hold, from the first lines of its file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from ecgtem_sim import limits
from ecgtem_sim.errors import InputError
from ecgtem_sim.files.text import END_PADDING, check_file, open_text
from ecgtem_sim.files.text_table.cells import (
    VALUES,
    Content,
    content_of,
    is_comment,
    is_spoilt_value,
    split_line,
)
from ecgtem_sim.files.text_table.header import Header, find_header
from ecgtem_sim.files.text_table.numbers import shown_decimal_mark
from ecgtem_sim.files.text_table.separator import find_separator
from ecgtem_sim.files.units import is_time_name, split_unit

_MOST_COLUMNS = 1000
_HEAD_CHARACTERS = 100_000
_HEAD_LINES = 1200
_TYPICAL_ROWS = 200
_MOST_LOOKALIKES = 5
# A single row of more values than this is a signal written along the line.
_FEWEST_IN_A_LINE = 8


@dataclass(frozen=True)
class Column:
    """A column: its place from 0, its name and unit or "", and what its first rows hold."""

    index: int
    name: str
    unit: str
    content: Content


@dataclass(frozen=True)
class Table:
    """How to read a file's rows.

    Attributes
    ----------
    columns
        Those with values, and those that have a name but start empty or with spoilt values.
    preamble
        The lines above the first row. They may hold personal data.
    width
        The cells of a full row.
    decimal_mark
        None if the first rows do not show it.
    in_one_line
        The values of the only column follow each other along one line.
    """

    path: Path
    separator: str
    columns: tuple[Column, ...]
    header: Header
    preamble: tuple[str, ...]
    width: int
    decimal_mark: str | None
    in_one_line: bool
    warnings: tuple[str, ...]


def open_table(path: Path) -> Table:
    """Work out a table's layout. This reads only the start of the file."""
    check_file(path, limits.DATA_FILE_BYTES)
    lines = _read_head(path)
    separator, warnings = find_separator(lines)
    rows = [[] if is_comment(line) else split_line(line, separator) for line in lines]
    contents = _column_contents(rows)
    numbered = [number for number, row in enumerate(rows) if _is_data(row, contents)]
    if not numbered:
        raise InputError(
            "has no rows of numbers" if any(map(str.strip, lines)) else "is an empty file"
        )
    numbered = _below_heading(numbered, rows)
    if len(numbered) > 1 and _numbers_the_columns(rows[numbered[0]], rows[numbered[1]]):
        del numbered[0]
    preamble = tuple(lines[: numbered[0]])
    data = [rows[number] for number in numbered]
    in_one_line = len(data) == 1 and len(contents) >= _FEWEST_IN_A_LINE
    if in_one_line:
        data, contents = [[cell] for cell in data[0][:-1]], {0: Content.NUMBER}
    elif len(contents) > _MOST_COLUMNS:
        raise InputError(
            f"has more than {_MOST_COLUMNS:,} columns; expected a row for each sample "
            "and a column for each channel"
        )
    header = find_header(preamble, separator, list(contents))
    columns = _describe_columns(header, contents, data)
    numeric = [column.index for column in columns if column.content is Content.NUMBER]
    mark = shown_decimal_mark(row[index] for row in data for index in numeric if index < len(row))
    width = max(len(header.names), Counter(map(len, data)).most_common(1)[0][0])
    return Table(
        path, separator, columns, header, preamble, width, mark, in_one_line, tuple(warnings)
    )


def _read_head(path: Path) -> list[str]:
    with open_text(path) as file:
        text = file.read(_HEAD_CHARACTERS)
    lines = text.rstrip(END_PADDING).split("\n")
    if len(text) == _HEAD_CHARACTERS and len(lines[-1]) < _HEAD_CHARACTERS // 10:
        del lines[-1]
    return [_unbracket(line) for line in lines[:_HEAD_LINES]]


def _unbracket(line: str) -> str:
    """A list printed by Python or MATLAB, such as [1, 2, 3], as a plain row."""
    return line.strip("[] \n") if re.match(r"\s*\[[-+\d. eE]+[,; ][^:]*$", line[:100]) else line


def _column_contents(rows: Sequence[list[str]]) -> dict[int, Content]:
    """The columns that hold values in the last rows, which are past any preamble."""
    classified = []
    for row in reversed(rows):
        contents = [content_of(cell) for cell in row]
        if any(content in VALUES for content in contents):
            classified.append(contents)
        if len(classified) == _TYPICAL_ROWS:
            break
    # In a short table, "key,value" lines can outnumber the rows.
    if any(Content.TEXT not in row for row in classified[:3]):
        classified = [row for row in classified if Content.TEXT not in row[:1]]
    counts = Counter(pair for row in classified for pair in enumerate(row) if pair[1] in VALUES)
    return dict(sorted(pair for pair, count in counts.items() if 2 * count > len(classified)))


def _is_data(row: list[str], contents: dict[int, Content]) -> bool:
    """A row has a value where one belongs, or says that its values are missing."""
    cells = [(row[index], wanted) for index, wanted in contents.items() if index < len(row)]
    if not all(content_of(cell) in (wanted, Content.MISSING) for cell, wanted in cells):
        # One bad cell in a first row must be reported, and not pass as a header.
        fitting = sum(content_of(cell) is wanted for cell, wanted in cells)
        first, wanted = cells[0]
        if len(contents) == 1:
            return first.startswith("#") and is_spoilt_value(first)
        return fitting > 0 and (content_of(first) is wanted or is_spoilt_value(first))
    return any(len(cell) > 2 or content_of(cell) is wanted for cell, wanted in cells)


def _below_heading(numbered: list[int], rows: Sequence[list[str]]) -> list[int]:
    """Leave out the few lines above the column names that look like rows, such as "Gain 2,200"."""
    for count, (above, below) in enumerate(pairwise(numbered[:_MOST_LOOKALIKES]), start=1):
        for row in rows[above + 1 : below]:
            has_values = any(content_of(cell) in VALUES or is_spoilt_value(cell) for cell in row)
            is_heading = any(is_time_name(cell) or split_unit(cell)[1] for cell in row)
            if is_heading and not has_values and row not in rows[: numbered[0]]:
                return numbered[count:]
    return numbered


def _numbers_the_columns(first: list[str], second: list[str]) -> bool:
    """pandas names the columns 0, 1 and so on where nobody else did."""
    names = first[1:] if first[0] == "" else first
    counting = len(first) > 1 and names == [str(number) for number in range(len(names))]
    return counting and (first[0] == "" or "." in second[-1])


def _describe_columns(
    header: Header, contents: dict[int, Content], data: list[list[str]]
) -> tuple[Column, ...]:
    columns = []
    for index in range(min(_MOST_COLUMNS, max(len(header.names), max(contents) + 1))):
        name, unit = (
            cells[index] if index < len(cells) else "" for cells in (header.names, header.units)
        )
        content = contents.get(index)
        if content is None and name:
            found = {content_of(row[index]) for row in data if index < len(row)}
            if found <= {Content.MISSING, Content.NUMBER}:
                content = Content.NUMBER if Content.NUMBER in found else Content.MISSING
            elif index < len(data[0]) and is_spoilt_value(data[0][index]):
                content = Content.TEXT
        if content is not None:
            columns.append(Column(index, name, unit, content))
    return tuple(columns)

"""Which character separates a table's cells."""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low

from ecgtem_sim.files.text_table.cells import (
    VALUES,
    WHITESPACE,
    content_of,
    is_comment,
    split_line,
)

# The first also stands for a table of one column.
_SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
_TWO_INTEGERS = re.compile(r"\s*([+-]?\d{1,30}),(\d+(?:[eE][+-]?\d+)?)\s*", re.ASCII)
_SCORED_LINES = 60
_SCORED_CHARACTERS = 2000


def find_separator(lines: Sequence[str]) -> tuple[str, list[str]]:
    """The separator that makes the most of the cells values, and any doubt about it."""
    filled = [line for line in lines if line.strip() and not is_comment(line)]
    starts = [line[:_SCORED_CHARACTERS] for line in filled[-_SCORED_LINES:]]
    # The rows of a short table can be fewer than the lines of text around them.
    scored = [line for line in starts if _count_digits(line) > sum(map(str.isalpha, line))]
    scored = scored or [line for line in starts if _count_digits(line)]
    scores = {separator: _score(scored, separator) for separator in _SEPARATORS}
    # Spaces also stand inside cells, as in "0.5 s", so they must do better than the rest.
    if scores[WHITESPACE][0] < 100 and any(scores[other][0] for other in _SEPARATORS[:-1]):
        del scores[WHITESPACE]
    separator = max(scores, key=scores.__getitem__)
    if separator != ",":
        return separator, []
    pairs = [_TWO_INTEGERS.fullmatch(line) for line in filled]
    first = next((index for index, pair in enumerate(pairs) if pair), None)
    numeric = [line for line in filled if re.fullmatch(r"[\d\s,.eE+-]*\d[\s,]*", line[:200])]
    if first is None or any("," in n and not _TWO_INTEGERS.fullmatch(n) for n in numeric):
        return separator, []
    above = filled[: filled.index(numeric[0])] if numeric else []
    return _comma_in_pairs([pair for pair in pairs if pair], above[-1] if above else None)


def _score(lines: Sequence[str], separator: str) -> tuple[int, int]:
    """For a typical line, the share of its digits that end up in values, and their number."""
    shares, widths = [], []
    for line in lines:
        values = [cell for cell in split_line(line, separator) if content_of(cell) in VALUES]
        shares.append(100 * _count_digits("".join(values)) // _count_digits(line))
        widths.append(len(values))
    return median_low(shares or [0]), median_low(widths or [0])


def _count_digits(text: str) -> int:
    return sum(map(str.isdigit, text))


def _comma_in_pairs(pairs: list[re.Match[str]], header: str | None) -> tuple[str, list[str]]:
    """Rows such as 12,345 are two integers, or one number with a decimal comma."""
    if any(pair[1] == "-0" or re.match(r"0\d|.*[eE]", pair[2]) for pair in pairs):
        return _SEPARATORS[0], []
    if len(pairs) > 2 and all(int(a[1]) < int(b[1]) for a, b in pairwise(pairs)):
        return ",", []
    if header is not None and len(split_line(header, ",")) == 2:
        return ",", []
    if {pair[1].lstrip("+-") for pair in pairs} <= set("0123456789"):
        return _SEPARATORS[0], [f"read rows such as {pairs[0][0].strip()} as one decimal number"]
    return ",", [f"read rows such as {pairs[0][0].strip()} as two columns, not as one number"]

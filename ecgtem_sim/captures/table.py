"""Captures in text tables: lists of times, and logic-analyser and oscilloscope exports."""

from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from ecgtem_sim import limits
from ecgtem_sim.arrays import Floats
from ecgtem_sim.captures.trace import Probe, Trace
from ecgtem_sim.errors import InputError
from ecgtem_sim.files.series import Series, blocks_of
from ecgtem_sim.files.text_table import Column, Table, open_table, read_rows
from ecgtem_sim.files.text_table.axis import Roles, find_roles
from ecgtem_sim.files.text_table.cells import Content, content_of, split_line
from ecgtem_sim.files.text_table.settings import stated_rate_hz
from ecgtem_sim.files.times import check_present, check_rising

_PROBED_ROWS = 200


def table_probes(path: Path) -> list[Probe]:
    """The channels of a table; for a list of times, one that stands for the list."""
    table = open_table(path)
    roles = find_roles(table)
    signals = [column for column in roles.signals if column.content is Content.NUMBER]
    if roles.time is None and len(signals) == 1 and _holds_times(table, signals[0]):
        return [Probe(signals[0].name, partial(_load_list, table, signals[0], None))]
    if roles.time and not signals:
        for column in roles.signals:
            if column.content is Content.TEXT:
                read_rows(table, [column])  # Names the first cell that is no number.
    if roles.time and (not signals or _lists_events(table, roles.time, signals)):
        return [Probe(roles.time.name, partial(_load_list, table, roles.time, roles.time_unit_s))]
    if roles.time:  # A logic level can be unknown for all of the first rows.
        signals = [
            column
            for column in roles.signals
            if column.content in (Content.NUMBER, Content.MISSING)
        ]
    names = [column.name for column in signals]
    if names[:1] == ["X"] and not roles.counter and len(table.header.names) > len(names):
        # Some scopes leave out the row numbers but not their heading.
        names = table.header.names[1 : len(names) + 1]
    return [
        Probe(name, partial(_load_waveform, table, roles, column))
        for name, column in zip(names, signals, strict=True)
    ]


def _first_values(table: Table, column: Column) -> Floats:
    return read_rows(table, [column], stop_after=_PROBED_ROWS).columns[0][:_PROBED_ROWS]


def _holds_times(table: Table, column: Column) -> bool:
    first = _first_values(table, column)
    return bool(np.count_nonzero(first[1:] > first[:-1]) >= 0.8 * (len(first) - 1))


def _lists_events(table: Table, time: Column, signals: list[Column]) -> bool:
    """A row for each firing, beside columns such as its width, and not a trace.

    A sampled trace has even steps, a simulator's has tiny ones, and an analyser's has two levels.
    """
    with np.errstate(all="ignore"):
        steps = np.diff(_first_values(table, time))
        if len(steps) < 3 or not np.quantile(steps, 0.9) < 4 * np.quantile(steps, 0.1):
            return False
        is_uneven = len(np.unique(np.round(steps / steps.mean(), 3))) > 3 + len(steps) / 10
    levels = (_first_values(table, column) for column in signals)
    return is_uneven and all(len(np.unique(one[np.isfinite(one)])) != 2 for one in levels)


def _load_list(table: Table, column: Column, unit_s: float | None) -> Trace:
    rows = read_rows(table, [column], limit=limits.FIRING_COUNT)
    with rows.naming_lines():
        check_present(rows.columns[0])
        check_rising(rows.columns[0])
    return Trace(rows.columns[0], None, unit_s, warnings=tuple(rows.warnings))


def _load_waveform(table: Table, roles: Roles, column: Column) -> Trace:
    axis = roles.time or roles.counter
    rows = read_rows(table, [column, axis] if axis else [column])
    levels, warnings = rows.columns[0], tuple(rows.warnings)
    if axis:
        times = rows.columns[1]
        with rows.naming_lines():
            check_present(times)
            check_rising(times)
    else:
        times = Series(first + np.arange(len(block)) for first, block in blocks_of(levels))
    if roles.time:
        return Trace(times, levels, roles.time_unit_s, warnings=warnings)
    rate_hz = stated_rate_hz(table.preamble)
    step_s = _setting_in_header(table, "increment") or (1 / rate_hz if rate_hz else None)
    if step_s is None:
        return Trace(times, levels, None, is_counted=True, warnings=warnings)
    if not 1e-15 < step_s < 1:
        raise InputError(f"gives {step_s:g} s between samples, which cannot show the pulses")
    start_s = _setting_in_header(table, "start") or 0.0
    if abs(start_s) > limits.DURATION_S:
        raise InputError(f"gives a start of {start_s:g} s, which no oscilloscope has")
    times = Series(block + start_s / step_s for _, block in blocks_of(times))
    return Trace(times, levels, step_s, warnings=warnings)


def _setting_in_header(table: Table, name: str) -> float | None:
    """A number that stands in the row of units, under a heading such as "Increment"."""
    rows = [split_line(line, table.separator) for line in table.preamble if line.strip()]
    for headings, below in pairwise(rows):
        for heading, cell in zip(headings, below, strict=False):
            if heading.lower() == name and content_of(cell) is Content.NUMBER:
                try:
                    return float(cell.replace(",", "."))
                except ValueError:
                    raise InputError(f'its {heading} is "{cell}"; expected seconds') from None
    return None

"""Which of a table's columns says when each row was taken."""

from dataclasses import dataclass

import numpy as np

from ecgtem_sim.arrays import Floats
from ecgtem_sim.files.text_table.body import read_rows
from ecgtem_sim.files.text_table.cells import VALUES, Content
from ecgtem_sim.files.text_table.layout import Column, Table
from ecgtem_sim.files.units import is_time_name, seconds_per_unit

_PROBED_ROWS = 200
_COUNTER_NAMES = ("sample", "index", "sequence", "seq", "nseq", "count", "no", "nr", "n", "i", "")


@dataclass(frozen=True)
class Roles:
    """A table's columns by what they are for.

    Attributes
    ----------
    time
        The most regular time column.
    time_unit_s
        Its unit, if the file gives it.
    counter
        A column that numbers the rows.
    signals
        The rest.
    """

    time: Column | None
    time_unit_s: float | None
    counter: Column | None
    signals: list[Column]


def find_roles(table: Table) -> Roles:
    """Sort the columns by their names, units and first rows."""
    filled = [column for column in table.columns if column.content in VALUES]
    probe = [one[:] for one in read_rows(table, filled, stop_after=_PROBED_ROWS).columns]
    with np.errstate(over="ignore", invalid="ignore"):
        steps = {
            one: np.diff(values[np.isfinite(values)])
            for one, values in zip(filled, probe, strict=True)
        }
    times = [one for one in filled if _unit_s(one) or is_time_name(one.name)]
    counters = [
        one
        for one in filled[: max(1, len(filled) - 1)]
        if len(filled) > 1 and not _unit_s(one) and _counts(one, steps[one])
    ]
    times = [one for one in times if one not in counters]
    # A scope's "X" heads its volts where the model leaves out the row numbers.
    times = [one for one in times if one.name.lower() != "x" or _rises(steps[one])]
    unnamed = [one for one in filled if one not in counters]
    if not times and len(unnamed) > 1 and not unnamed[0].name and _rises(steps[unnamed[0]]):
        times = unnamed[:1]
    time = min(times, key=lambda one: (not _unit_s(one), _roughness(steps[one])), default=None)
    signals = [one for one in table.columns if one not in times and one not in counters]
    return Roles(time, _unit_s(time) if time else None, next(iter(counters), None), signals)


def _unit_s(column: Column) -> float | None:
    return 1.0 if column.content is Content.CLOCK else seconds_per_unit(column.unit)


def _counts(column: Column, steps: Floats) -> bool:
    by_one = float(np.mean(steps == 1)) if len(steps) else 0.0
    words = "".join(filter(str.isalpha, column.name.lower())).removesuffix("number")
    return by_one > (0.5 if column.name and words in _COUNTER_NAMES else 0.9)


def _rises(steps: Floats) -> bool:
    return len(steps) > 0 and bool(np.mean(steps >= 0) > 0.99 and np.mean(steps > 0) > 0.3)


def _roughness(steps: Floats) -> float:
    with np.errstate(all="ignore"):
        return float(np.std(steps) / np.mean(steps)) if _rises(steps) else np.inf

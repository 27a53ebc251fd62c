"""An ECG in a text table."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ecgtem_sim.errors import InputError
from ecgtem_sim.files.series import Series, blocks_of
from ecgtem_sim.files.text_table import Column, Table, open_table, read_rows
from ecgtem_sim.files.text_table.axis import Roles, find_roles
from ecgtem_sim.files.text_table.cells import Content
from ecgtem_sim.files.text_table.settings import stated_rate_hz, stated_unit
from ecgtem_sim.signals.readers.columns import Rates, counted_samples, plain_samples, timed_samples
from ecgtem_sim.signals.readers.opensignals import Sensor, read_sensors
from ecgtem_sim.signals.readers.recording import Channel, Recording, Samples, is_ecg_name


def read_table(path: Path, flag_hz: float | None) -> Recording:
    """Describe a table with a column for each channel."""
    table = open_table(path)
    sensors = dict(enumerate(read_sensors(table.preamble)))
    if sensors:
        named = (
            replace(one, name=sensors.get(one.index, Sensor("")).label) for one in table.columns
        )
        table = replace(table, columns=tuple(named))
    roles = find_roles(table)
    rates = Rates(stated_rate_hz(table.preamble), flag_hz)
    channels = []
    for column in roles.signals:
        if column.content is Content.NUMBER or is_ecg_name(column.name):
            sensor = sensors.get(column.index, Sensor(column.name, column.unit))
            unit = sensor.unit or stated_unit(table.preamble)
            load = partial(_load, table, roles, column, sensor.zero, rates)
            channels.append(Channel(column.name, unit, load))
    if not channels:
        for column in roles.signals:
            read_rows(table, [column])  # Names the first cell that is no number.
        raise InputError("has no column of values besides its times")
    return Recording(channels)


def _load(table: Table, roles: Roles, column: Column, zero: float, rates: Rates) -> Samples:
    axis = roles.time or roles.counter
    rows = read_rows(table, [column, axis] if axis else [column])
    values = rows.columns[0]
    if zero:
        values = Series(block - zero for _, block in blocks_of(values))
    with rows.naming_lines():
        if roles.time:
            samples = timed_samples(values, rows.columns[1], roles.time_unit_s, rates)
        elif roles.counter:
            samples = counted_samples(values, rows.columns[1], rates.stated_hz)
        else:
            samples = plain_samples(values, rates.stated_hz)
    return replace(samples, warnings=(*rows.warnings, *samples.warnings))

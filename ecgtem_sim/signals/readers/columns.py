"""Channels that share a column of times or of sample numbers."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecgtem_sim.errors import InputError
from ecgtem_sim.files.series import BLOCK_VALUES, Numbers, blocks_of, steps_of
from ecgtem_sim.files.times import TimeError, check_present, nearest_unit
from ecgtem_sim.signals.readers.recording import Samples
from ecgtem_sim.signals.readers.time_axis import TimeAxis, accumulate, fit_time_axis

# The middle of the rates from 40 Hz to 40 kHz, for which times with no unit can be read.
_USUAL_RATE_HZ = 1260.0


@dataclass(frozen=True)
class Rates:
    """The sample rates that are known besides the times: the header's, and `--fs`."""

    stated_hz: float | None = None
    flag_hz: float | None = None


def plain_samples(values: Numbers, rate_hz: float | None) -> Samples:
    """Samples that are evenly spaced."""
    return Samples(len(values), lambda first, stop: values[first:stop], rate_hz)


def timed_samples(values: Numbers, times: Numbers, unit_s: float | None, rates: Rates) -> Samples:
    """Samples that have a time each, in a unit that may be unknown."""
    if len(values) < 2:
        return plain_samples(values, rates.stated_hz)
    check_present(times)
    first_steps = np.diff(times[:BLOCK_VALUES])
    warnings = []
    if unit_s is None:
        ordinary = np.abs(first_steps) <= 10 * np.quantile(np.abs(first_steps), 0.9)
        expected_hz = rates.flag_hz or rates.stated_hz or _USUAL_RATE_HZ
        inferred = nearest_unit(float(first_steps[ordinary].mean()), 1 / expected_hz)
        if inferred is None:
            return plain_samples(values, rates.stated_hz)
        unit_s = inferred[1]
        if not (rates.flag_hz or rates.stated_hz):
            warnings.append(
                f"the times have no unit and were read as {inferred[0]}, the only one that "
                "gives an ECG's sample rate; --fs overrules this"
            )
    try:
        axis = fit_time_axis(times, unit_s, rates.flag_hz or rates.stated_hz)
    except TimeError as error:
        if not rates.flag_hz:
            cause = f"{error.cause}; to ignore the times and take every row in turn, give --fs"
            raise TimeError(error.index, cause) from None
        warning = f"the times are ignored: {error}"
        return replace(plain_samples(values, None), warnings=(warning,))
    rate_hz = axis.rate_hz
    notes = []
    if axis.is_resampled:
        steps_ms = 1e3 * unit_s * first_steps
        notes.append(
            f"the times are uneven, {steps_ms.min():.3g} to {steps_ms.max():.3g} ms apart, "
            "so the signal is resampled by a cubic spline"
        )
    elif rates.stated_hz and math.isclose(rates.stated_hz, rate_hz, rel_tol=2e-3):
        rate_hz = rates.stated_hz
    elif rates.stated_hz and not rates.flag_hz:
        raise InputError(
            f"states a rate of {rates.stated_hz:g} Hz, but its times give {rate_hz:g} Hz; "
            "give the right one with --fs"
        )
    return Samples(axis.count, partial(axis.place, values), rate_hz, tuple(notes), tuple(warnings))


def counted_samples(values: Numbers, numbers: Numbers, rate_hz: float | None) -> Samples:
    """Samples with a counter, whose skips show lost ones. The counter may wrap round."""
    ends = np.array([(block.min(), block.max()) for _, block in blocks_of(numbers)])
    if len(values) < 2 or not (np.abs(ends) < 1e15).all():
        return plain_samples(values, rate_hz)
    wrap = np.rint(np.ptp(ends)) + 1
    positions = accumulate(np.rint(steps) % wrap for _, steps in steps_of(numbers))
    for first, strides in steps_of(positions):
        if not strides.all():
            raise TimeError(first + int(np.argmin(strides)), "the sample number repeats")
    axis = TimeAxis(rate_hz or 0.0, positions)
    return Samples(axis.count, partial(axis.place, values), rate_hz)

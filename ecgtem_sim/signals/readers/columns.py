"""Channels that share a column of times or of sample numbers."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecgtem_sim.arrays import Floats
from ecgtem_sim.errors import InputError
from ecgtem_sim.signals.readers.recording import Samples
from ecgtem_sim.signals.readers.time_axis import TimeAxis, TimeError, fit_time_axis, infer_time_unit


@dataclass(frozen=True)
class Rates:
    """The sample rates that are known besides the times: the header's, and `--fs`."""

    stated_hz: float | None = None
    flag_hz: float | None = None


def plain_samples(values: Floats, rate_hz: float | None) -> Samples:
    """Samples that are evenly spaced."""
    return Samples(len(values), lambda first, stop: values[first:stop], rate_hz)


def timed_samples(values: Floats, times: Floats, unit_s: float | None, rates: Rates) -> Samples:
    """Samples that have a time each, in a unit that may be unknown."""
    if len(values) < 2:
        return plain_samples(values, rates.stated_hz)
    unusable = ~(np.abs(times) < 1e30)
    if unusable.any():
        raise TimeError(int(np.argmax(unusable)), "the time is missing")
    warnings = []
    if unit_s is None:
        inferred = infer_time_unit(times, rates.flag_hz or rates.stated_hz)
        if inferred is None:
            return plain_samples(values, rates.stated_hz)
        unit_s = inferred[1]
        if not (rates.flag_hz or rates.stated_hz):
            warnings.append(
                f"the times have no unit and were read as {inferred[0]}, the only one that "
                "gives an ECG's sample rate; --fs overrules this"
            )
    try:
        axis = fit_time_axis(times * unit_s, rates.flag_hz or rates.stated_hz)
    except TimeError as error:
        if not rates.flag_hz:
            cause = f"{error.cause}; to ignore the times and take every row in turn, give --fs"
            raise TimeError(error.index, cause) from None
        warning = f"the times are ignored: {error}"
        return replace(plain_samples(values, None), warnings=(warning,))
    rate_hz = axis.rate_hz
    notes = []
    if axis.is_resampled:
        steps_ms = 1e3 * unit_s * np.diff(times)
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


def counted_samples(values: Floats, numbers: Floats, rate_hz: float | None) -> Samples:
    """Samples with a counter, whose skips show lost ones. The counter may wrap round."""
    if len(values) < 2 or not (np.abs(numbers) < 1e15).all():
        return plain_samples(values, rate_hz)
    strides = np.diff(numbers).astype(np.int64)
    strides[strides < 0] += int(np.ptp(numbers)) + 1
    if (strides < 1).any():
        raise TimeError(int(np.argmax(strides < 1)) + 1, "the sample number repeats")
    axis = TimeAxis(rate_hz or 0.0, np.cumsum(np.r_[0, strides]))
    return Samples(axis.count, partial(axis.place, values), rate_hz)

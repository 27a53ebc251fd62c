import numpy as np
import pytest

from ecgtem_sim.files.series import Series, blocks_of, steps_of


def test_a_series_too_long_for_memory_reads_like_its_array():
    values = np.arange(1_300_001.0) ** 1.5
    series = Series(np.array_split(values, 7))
    assert (len(series), series[3], series[-1]) == (len(values), values[3], values[-1])
    for part in (slice(None), slice(-5, None), slice(999_990, 1_000_010), slice(9, 2)):
        assert np.array_equal(series[part], values[part])
    assert np.array_equal(np.concatenate([block for _, block in blocks_of(series)]), values)
    assert np.array_equal(np.concatenate([steps for _, steps in steps_of(series)]), np.diff(values))
    with pytest.raises(IndexError):
        series[len(values)]


def test_appending_after_a_read_adds_to_the_end():
    series = Series([[1, 2]])
    series.append([series[0] + 2])
    assert series[:].tolist() == [1, 2, 3]

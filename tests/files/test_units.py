import pytest

from ecgtem_sim.files.units import millivolts_per_unit, seconds_per_step, split_unit


@pytest.mark.parametrize(
    ("unit", "size_mv"),
    [
        *((unit, 1e-3) for unit in ("uV", "µV", "μV", "ÂµV", "microvolts")),
        ("MV", 1),
        ("Volt", 1000),
        ("200/mV", 0.005),
        ("4.88 uV", 0.00488),
        *((unit, None) for unit in ("", "mmHg", "0/mV", "1e999mV")),
    ],
)
def test_voltages(unit, size_mv):
    assert millivolts_per_unit(unit) == pytest.approx(size_mv)


@pytest.mark.parametrize(
    ("step", "size_s"),
    [("1 ns", 1e-9), ("62.5ns", 62.5e-9), ("ms", 1e-3), ("0s", None), ("5", None)],
)
def test_steps_of_time(step, size_s):
    assert seconds_per_step(step) == (size_s and pytest.approx(size_s, rel=1e-12, abs=0))


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("ECG (mV)", "mV"),
        ("ecg [uV]", "uV"),
        ("ECG/mV", "mV"),
        ("Ecg M V", "MV"),
        ("time_s", "s"),
        ("timeMs", "Ms"),
        ("V(out)", "V"),
        ("V1", ""),
        ("aVL", ""),
        ("Lead V", ""),
    ],
)
def test_a_columns_unit(name, unit):
    assert split_unit(name)[1] == unit

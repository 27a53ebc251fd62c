import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgtem_sim.design import values
from ecgtem_sim.design.values import (
    CAPACITANCE,
    FRACTION,
    FREQUENCY,
    NUMBER,
    RESISTANCE,
    SLEW_RATE,
    TEMPERATURE,
    TIME,
    VOLTAGE,
    format_value,
    parse_value,
    write_value,
)

KINDS = [kind for kind in vars(values).values() if isinstance(kind, values.Kind)]
SPELLINGS = {
    (CAPACITANCE, 30e-9): [
        "30n",
        "30 nF",
        "30NF",
        "0.03µF",
        "0.03μF",
        "0,03u",
        "3e-8",
        "３０n",
        "“30n”",
    ],
    (CAPACITANCE, 4.7e-9): ["4n7", "4n7F", "4700p", "4 700 pF"],
    (RESISTANCE, 4700): ["4k7", "4K7", "4,7k", "4.7 kOhm", "4k7Ω", "4700R", 4700],
    (RESISTANCE, 1e6): ["1e6", "1Meg", "1MEG", "1M", "1M\u03a9", "1M\u2126", "1M0", "1,000,000"],
    (RESISTANCE, 4.7): ["4R7", "4.7 ohms"],
    (RESISTANCE, 0.5): ["500mΩ", "0,500"],
    (RESISTANCE, 10): ["010"],
    (VOLTAGE, 3.3): ["3V3", "3.3 v", "3300mV", "3300MV", "+3.3"],
    (VOLTAGE, -2e-4): ["-200uV", "−0.2\u00a0mV"],
    (FREQUENCY, 1e6): ["1MHz", "1000 khz"],
    (TIME, 5e-6): ["5us", "5 µs"],
    (SLEW_RATE, 13e6): ["13V/us", "13 V/µs"],
    (FRACTION, 0.01): ["1%", "1 %", "10000ppm", "0.01"],
    (TEMPERATURE, -40): ["-40", "-40 °C", "-40℃"],
}


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [(text, *key) for key, texts in SPELLINGS.items() for text in texts],
)
def test_spellings_give_the_exact_value(text, kind, expected):
    assert parse_value(text, kind) == expected


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("1m", RESISTANCE, "could be milli, as SPICE reads it, or mega; write 1Meg or 1e-3"),
        ("1mhz", FREQUENCY, "could be milli"),
        ("1,000", RESISTANCE, "could be 1000 or 1.000"),
        ("4,700k", RESISTANCE, "could be 4700k or 4.700k"),
        ("1MF", CAPACITANCE, "could be millifarads or microfarads"),
        (
            "30nH",
            CAPACITANCE,
            '"30nH" is an inductance; expected a capacitance such as 30n or 30 nF',
        ),
        ("4v7", RESISTANCE, "is a voltage"),
        ("10³", NUMBER, 'ends in "³"'),
        ("1:30", TIME, 'ends in ":30"'),
        (".nan", NUMBER, "is not a number"),
        (float("nan"), NUMBER, "is not a number"),
        (float("inf"), NUMBER, "is not a number"),
        ("1e400", NUMBER, "is too large"),
        (True, NUMBER, "is not one value"),
        (None, NUMBER, "no value is given"),
    ],
)
def test_doubtful_values_are_refused_with_the_reason(text, kind, message):
    with pytest.raises(ValueError) as refusal:
        parse_value(text, kind)
    assert message in str(refusal.value)


@given(
    whole=st.integers(0, 999),
    decimals=st.integers(0, 99),
    prefix=st.sampled_from([("p", -12), ("n", -9), ("u", -6), ("k", 3), ("Meg", 6), ("G", 9)]),
    form=st.sampled_from(["{0}.{1:02}{2}", "{0},{1:02} {2}Ω", "{0}{2}{1:02}", " {0}.{1:02}{2}OHM"]),
)
def test_every_form_agrees_with_pythons_own_notation(whole, decimals, prefix, form):
    typed = form.format(whole, decimals, prefix[0])
    assert parse_value(typed, RESISTANCE) == float(f"{whole}.{decimals:02}e{prefix[1]}")


@given(value=st.floats(-1e13, 1e13), kind=st.sampled_from(KINDS))
def test_a_written_value_reads_back_exactly(value, kind):
    assert parse_value(write_value(value, kind), kind) == value


@given(text=st.text("0123456789.,+-eE kKmMµnpFVRΩ%³", max_size=9), kind=st.sampled_from(KINDS))
def test_any_text_is_a_finite_number_or_is_quoted_in_the_refusal(text, kind):
    try:
        assert abs(parse_value(text, kind)) < float("inf")
    except ValueError as error:
        assert str(error).startswith(f'"{text}"')


def test_rounding_carries_into_the_next_prefix():
    assert format_value(999.97e-9, CAPACITANCE) == "1 µF"

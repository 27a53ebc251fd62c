from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgtem_sim.core.errors import DesignError, InputError
from ecgtem_sim.design.loader import load_design, shipped_designs
from ecgtem_sim.design.model import Design

TEXT = "# Prüfling\nintegrator:\n  r: 910k\n  c: 0.033µF\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load_text(text, *settings):
        Path("d.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_design("d.yaml", settings)

    return load_text


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("  ", "\u00a0\u00a0").replace(": ", ":\u00a0"),
        "INTEGRATOR:\n  R: 910K\n  C: 33NF",
        "integrator:\n  r:\t910k\t# measured\n\t\n\t# the film capacitor\n  c: 33n\t\n",
        "---\nintegrator: {r: 0,91Meg, c: '33 nF'}\n...\n",
        "integrator.r: 910k\nintegrator.c: 33n",
        "integrator: {<<: [{r: 910k}, {r: 1k, c: 1n}], c: 33n}",
        '{"integrator": {"r": 910000, "c": 3.3e-8}}',
    ],
)
def test_files_as_people_save_them(load, content):
    integrator = load(content).integrator
    assert (integrator.r, integrator.c, integrator.bias) == (910e3, 33e-9, 3.0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("integrator:\n  c: 30nH", '2: integrator.c: "30nH" is an inductance; expected a capac'),
        ("integrator:\n  c: 0", '2: integrator.c: "0" is zero'),
        ("\nintegrator:\n  r: -1k", '3: integrator.r: "-1k" is negative'),
        ("integrator:\n  c: .nan", '2: integrator.c: ".nan" is not a number'),
        ("integrator:\n  c: 30", '2: integrator.c: "30" is 30 F; expected a capacitance from'),
        ("integrator:\n  c:", "2: integrator.c: no value is given"),
        ("integrator: {r: 1,000}", '1: integrator.r: "1,000" could be 1000 or 1.000'),
        ("integrator:\n  c: 1n\n  C: 2n", "3: integrator.c: duplicate key; it is also on line 2"),
        ("integrator.c: 1n\nintegrator: {c: 2n}", "2: integrator.c: duplicate key"),
        ("integrator:\n\tc: 1n", "2: a tab; YAML indents with spaces"),
        ("integrator:\n  c:1n", '2: "c:1n" needs a colon and a space after its key: "c: 1n"'),
        ("integrator:\n  c = 1n", '2: "c = 1n" needs a colon and a space'),
        ("integrator: {c:1n}", '1: "c:1n" needs a colon and a space'),
        ("integrator:\n  c: 1n\n    r: 1k", "3: a key where none can stand"),
        ("integrator:\nc: 1n", '2: c: unknown key; did you mean "integrator.c" or "diff'),
        ("integrater: {c: 1n}", '1: integrater.c: unknown key; did you mean "integrator"?'),
        ("integrator: 5", "1: integrator: is a section"),
        ("specs: {srr: {min: 2}}", '1: specs.srr.min: unknown key; did you mean "srr_db"?'),
        ("specs: {srr_db: 20}", '1: specs.srr_db: "20" does not fit; expected {min: ..., max'),
        ("tolerances:\n  resistors:", "2: tolerances.resistors: no value is given"),
        ("tolerances:\n  resistors: 1", '2: tolerances.resistors: "1" could be a fraction'),
        ("solver: {pulses: few}", '1: solver.pulses: "few" does not fit; expected a whole number'),
        ("new: 1\nversion: 2", "2: version: this release reads version 1, not 2"),
        ("parts: {opamp: {library: ''}}", "1: parts.opamp.library: no value is given"),
        ('parts: {opamp: {library: "models\\tl072.lib"}}', "1: a backslash between double quotes"),
        ('parts: {opamp: {library: "C:\\Users\\x.lib"}}', "1: a backslash between double quotes"),
        ('supply: "\\U99999999"', "1: an impossible escape"),
        ("supply: 9\n\x0c", "2: a control character"),
        ("- 1", "1: expected design keys"),
    ],
)
def test_errors_name_the_file_line_and_key(load, text, message):
    with pytest.raises(DesignError) as refusal:
        load(text)
    assert str(refusal.value).startswith(f"d.yaml:{message}")


def test_every_bad_value_is_reported_at_once(load):
    with pytest.raises(DesignError, match=r"(?s)d.yaml:2: integrator.r.*d.yaml:3: integrator.c"):
        load("integrator:\n  r: 0\n  c: 0")


def alias_bomb():
    levels = [
        f"a{n}: &a{n} {{{', '.join(f'k{k}: *a{n - 1}' for k in range(9))}}}" for n in range(1, 10)
    ]
    return "\n".join(["a0: &a0 {k: 1}", *levels])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#" * 100_001, "has 100,001 bytes; the limit is 100,000"),
        ("[" * 5000, "more than 20 levels of nesting"),
        ("a: &a {b: *a}", "more than 20 levels of nesting"),
        ("a: &a {<<: *a}", "more than 20 levels of nesting"),
        ("a: &a 1\nb: [" + "*a, " * 101 + "]", "more than 100 aliases"),
        (alias_bomb(), "more than 10,000 values once its aliases are expanded"),
        ("a: [" + "1," * 10_001 + "]", "more than 10,000 values"),
        ("a" * 500 + ": 1", "more than 100 characters in a key"),
    ],
    ids=range(8),
)
def test_limits(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_tags_run_no_code(load):
    with pytest.raises(DesignError, match="is not one value"):
        load("supply: !!python/object/apply:os.mkdir [made]")
    assert not Path("made").exists()


def test_shipped_designs_and_defaults(load):
    assert {"board", "low-rate"} <= set(shipped_designs())
    assert load("version: 1") == load_design("BOARD") == Design()
    with pytest.raises(
        DesignError, match=r"no such design file; the shipped designs are .*low-rate"
    ):
        load_design("x" * 5000)


def test_a_library_is_relative_to_its_file_or_for_set_to_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    folder = tmp_path / "My Board"
    folder.mkdir()
    (folder / "d.yaml").write_text("Parts: {OpAmp: {Library: Op Amps\\TL072.LIB, Subckt: TL072}}")
    opamp = load_design("My Board/d.yaml").parts.opamp
    assert (opamp.library, opamp.subckt) == (str(folder / "Op Amps/TL072.LIB"), "TL072")
    for typed, meant in (("A b.lib", "A b.lib"), ("~/b.lib", "home/b.lib")):
        design = load_design("My Board/d.yaml", [f"parts.opamp.library={typed}"])
        assert design.parts.opamp.library == str(tmp_path / meant)


def test_set_changes_only_its_key_and_the_last_one_wins(load):
    design = load(TEXT, "integrator.c=1n", "Integrator.C = 4,7n", "specs.srr_db={min: 9}")
    assert (design.integrator.r, design.integrator.c) == (910e3, 4.7e-9)
    assert (design.specs["srr_db"].min, design.specs["firing_rate_hz"].max) == (9, 80)
    assert load_design(design, {"integrator.c": 33e-9, "specs.srr_db.min": 20}) == load(TEXT)


def test_a_files_table_replaces_the_default_and_set_drops_a_row(load):
    assert list(load("tolerances: {integrator: {c: 1%}}").tolerances) == ["integrator.c"]
    assert list(load("version: 1", "specs.srr_db=").specs) == ["firing_rate_hz"]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("integrator.c", "--set integrator.c: expected KEY=VALUE"),
        ("integrator.c=3nH", '--set: integrator.c: "3nH" is an inductance'),
        ("integrator.bais=3", '--set: integrator.bais: unknown key; did you mean "bias"?'),
        ("integrator.c=[", "--set: while parsing"),
    ],
)
def test_a_bad_setting_is_blamed_and_not_the_file(load, setting, message):
    with pytest.raises(DesignError) as refusal:
        load(TEXT, setting)
    assert str(refusal.value).startswith(message)


WORDS = ["integrator", "c", "specs", "srr_db", "min", "tolerances", "resistors", "1%", "3n", "<<"]


@given(st.lists(st.sampled_from([*WORDS, ": ", "\n", "  ", *"{}[],.", "&a ", "*a"]), max_size=12))
def test_any_text_gives_a_design_or_an_error_with_its_line(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.yaml"
    path.write_text("".join(pieces))
    try:
        assert load_design(path).supply == 9
    except DesignError as error:
        assert str(error).removeprefix(f"{path}:")[0].isdigit()

"""The step-control compiler gives what Python gives, or refuses."""

import itertools
import linecache
import math
import re
import textwrap

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_equal

from ecgtem_sim.spice.compiled.machine_code import CompiledMethod

MODULE = """
import functools, math
from dataclasses import dataclass
LIMIT, HUGE = 2.5, 2**53 + 1
{preamble}

def doubled(method):
    @functools.wraps(method)
    def wrapper(self, x):
        return 2 * method(self, x)
    return wrapper

@dataclass(frozen=True)
class Plan:
    size: float = 1.5

class Inner:
    level = 3.0

class Sample:
    def __init__(self):
        self.count, self.level, self.is_on, self.plan = 0, 0.5, True, Plan()
        self.kept = self.same = [1.0, 2.0, 4.0]
        self.pair, self.words, self.inner = (1.0, 2.0), ["a"], Inner()
    def tick(self, x):
        self.count += 1
        self.level = x
        return self.count - 1
    def note(self, x=1.0):
        if x > 0:
            return x
    def read(self, k):
        if k == 3:
            return self.count
        return self.level if k == 4 else self.inner.level if k == 5 else self.kept[k]
    @doubled
    def twice(self, x):
        return x
    @property
    def ahead(self):
        return self.count + 1
    @staticmethod
    def alone(x):
        return x
    def run(self, x, y):
{body}
    def run_or_read(self, k, x, y):
        return self.run(x, y) if k < 0 else self.read(k)
"""
SERIALS = itertools.count()
NUMBERS = [0.0, 1.0, -1.0, 2.0, -3.0, 0.1, -7.5, 1e308, 5e-324, math.inf, -math.inf, math.nan]
PLACES = ["x", "y", "self.level", "self.inner.level"]
LEAVES = [*PLACES, "x", "y", "0", "1", "-2", "0.25", "True", "LIMIT", "math.inf", "self.is_on"]
LEAVES += ["self.count", "self.plan.size", "self.tick(y)"]
# In place of {e} stands an expression, of {i} an index, of {p} a place, and of {s} statements.
EXPRESSIONS = [f"({{e}} {sign} {{e}})" for sign in ("+", "-", "*", "/", "and", "or", "or")]
EXPRESSIONS += [f"({{e}} {sign} {{e}})" for sign in ("<", "<=", ">", ">=", "==", "!=")]
EXPRESSIONS += ["(-{e})", "(not {e})", "abs({e})", "min({e}, {e})", "max({e}, {e}, {e})"]
EXPRESSIONS += ["({e} < {e} <= {e})", "({e} and {e} and {e})", "({e} if {e} else {e})"]
EXPRESSIONS += ["self.kept[{i}]", "self.same[{i}]", "self.tick({e})"]
INDICES = ["0", "2", "-1", "-2", "-3", "(x > y)", "self.count - 4", "self.tick(x)", "0", "-1"]
STATEMENTS = ["{p} = {e}", "{p} = {p} = {e}", "{p}, {p} = {e}, {e}", "self.note({e})"]
STATEMENTS += ["{p} += {e}", "{p} -= {e}", "{p} *= {e}", "{p} /= {e}"]
BLOCKS = ["if {e}:\n{s}", "if {e}:\n{s}\nelif {e}:\n{s}\nelse:\n{s}", "if {e}:\n    return {e}"]
BLOCKS += ["while self.tick(x) < 3 and {e}:\n{s}"]


def sample_class(body, preamble=""):
    source = MODULE.format(body=textwrap.indent(body, 8 * " "), preamble=preamble)
    name, names = f"<sample {next(SERIALS)}>", {"__name__": __name__}
    linecache.cache[name] = (len(source), None, source.splitlines(keepends=True), name)
    exec(compile(source, name, "exec"), names)
    return names["Sample"]


def random_body(random):
    def expand(form, depth):
        first, *rest = form.split("{")
        return first + "".join(fill(each[0], depth - 1) + each[2:] for each in rest)

    def fill(kind, depth):
        if kind == "s":
            forms = random.choices(STATEMENTS + BLOCKS * (depth > 1), k=2)
            return textwrap.indent("\n".join(expand(each, depth) for each in forms), "    ")
        forms = {
            "e": EXPRESSIONS if depth > 0 and random.random() < 0.7 else LEAVES,
            "i": INDICES,
            "p": [*PLACES, "self.kept[{i}]", "self.same[{i}]"],
        }
        return expand(random.choice(forms[kind]), depth)

    return f"{textwrap.dedent(fill('s', 3))}\nreturn {fill('e', 3)}"


def outcome(method, x, y):
    """The result and then the object's numbers, or the error. Zero has no sign as an integer."""
    try:
        return [method(k, x, y) + 0.0 for k in (-1, *range(6))]
    except (ZeroDivisionError, IndexError, TypeError) as error:
        return type(error).__name__


def assert_as_in_python(body, pairs):
    sample = sample_class(body)
    compiled = CompiledMethod(sample().run_or_read)
    start = list(compiled.state)
    for x, y in pairs:
        compiled.state[:] = start
        found, expected = outcome(compiled, x, y), outcome(sample().run_or_read, x, y)
        assert_equal(found, expected, err_msg=f"with x={x} and y={y}, of\n{body}")


@settings(max_examples=120)
@given(st.randoms(use_true_random=True))
def test_any_method_gives_pythons_result_state_and_errors(random):
    pairs = [random.choices([*NUMBERS, random.gauss(0, 1)], k=2) for _ in range(12)]
    assert_as_in_python(random_body(random), pairs)


@pytest.mark.parametrize(
    "body",
    [
        "return self.kept[-1] + 10 * self.kept[-2]",
        "return self.kept[3 if x else -4]",
        "return self.kept[x or 1] if x != 1 and x != -1 and x != 2 and x != -3 else 0",
        "return (x or y) + (x and y)",
        "return x / y if y else self.tick(x)",
        "return min(x, y) if x < 1 else max(x, y)",
        "self.kept[self.tick(x)] += 1\nreturn self.same[0]",
        "if x:\n    é = 1\nelif y:\n    return 2\nelse:\n    é = 3\nreturn é",
    ],
)
def test_each_pair_of_awkward_numbers(body):
    assert_as_in_python(body, itertools.product(NUMBERS, repeat=2))


@pytest.mark.parametrize(
    ("body", "words"),
    [
        *((f"return {each}", each) for each in ("x % 2", "x // 2", "x ** 2", "round(x)", "x is y")),
        *((f"return {each}", each) for each in ("min(x)", "max(x, y, key=abs)", "math.sqrt(x)")),
        *((f"return {each}", each) for each in ("None", "HUGE", "self.ahead", "self.missing")),
        *((f"return {each}", each) for each in ("self.tick(x=y)", "self.kept")),
        ("return self.alone(x)", "self.alone"),
        ("x %= 2\nreturn x", "x %= 2"),
        ("return self.pair[0]", "not a list of numbers"),
        ("return self.words[0]", "not a list of numbers"),
        ("return self.kept[:1]", ":1"),
        ("return self.twice(x)", "method(self, x)"),
        ("return self.run(y, x)", "recursive"),
        ("self.note()\nreturn x", "every argument"),
        ("return self.note(x)", "may end without a return"),
        ("if x:\n    return y", "may end without a return"),
        ("while x:\n    return y", "may end without a return"),
        ("return", "return"),
        ("if x:\n    z = 1\nreturn z", "may have no value"),
        ("while x:\n    z = x = 0\nreturn z", "may have no value"),
        ("z += 1\nreturn z", "may have no value"),
        ("math = x\nreturn math.inf", '"math"'),
        ("min = x\nreturn min(x, y)", "min(x, y)"),
        ("self = x\nreturn y", '"self"'),
        ("x, y = 1, 2, 3\nreturn x", "1, 2, 3"),
        ("self.plan.size = x\nreturn x", "cannot be assigned"),
        ("math.pi = x\nreturn x", "cannot be assigned"),
        ("while x:\n    x = 0\nelse:\n    x = 1\nreturn x", "while x"),
        ("while x:\n    break\nreturn x", "break"),
        ("for x in self.kept:\n    y += x\nreturn y", "for x"),
    ],
)
def test_what_is_not_translated_is_refused_with_its_line(body, words):
    with pytest.raises(NotImplementedError, match=f"cannot be compiled at .*{re.escape(words)}"):
        CompiledMethod(sample_class(body)().run)


def test_a_function_that_hides_a_built_in_is_not_taken_for_it():
    with pytest.raises(NotImplementedError, match=r'Sample.run .* at "max\(x, y\)"'):
        CompiledMethod(sample_class("return max(x, y)", "max = min")().run)

"""Values as SPICE reads them, for the parts of a netlist that a design may set or vary."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from decimal import Decimal

_NUMBER = re.compile(
    r"(?<![\w.])((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?)(meg|mil|[tgkmunpf])?([a-z]*)", re.I
)
_SCALES = {"": "1", "meg": "1e6", "mil": "25.4e-6", "t": "1e12", "g": "1e9", "k": "1e3"}
_SCALES |= {"m": "1e-3", "u": "1e-6", "n": "1e-9", "p": "1e-12", "f": "1e-15"}
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: lambda base, power: math.pow(base if base > 0 else math.nan, power),
}
_LONGEST_FORMULA = 200
_DEEPEST_REFERENCE = 8


def evaluate(text: str, parameters: Mapping[str, str], depth: int = 0) -> float | None:
    """A number, or arithmetic and roots of numbers and parameters; None for anything else."""
    formula = _NUMBER.sub(_plain_number, text.strip("{}'").lower())

    def value(node: ast.expr) -> float:
        if isinstance(node, ast.Constant) and isinstance(node.value, float):
            return node.value
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
            return -value(node.operand) if isinstance(node.op, ast.USub) else value(node.operand)
        if isinstance(node, ast.BinOp):
            return _OPERATORS[type(node.op)](value(node.left), value(node.right))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "sqrt" and len(node.args) == 1:
            return math.sqrt(value(node.args[0]))
        if isinstance(node, ast.Name) and depth < _DEEPEST_REFERENCE:
            found = evaluate(parameters[node.id], parameters, depth + 1)
            if found is not None:
                return found
        raise ValueError

    if len(text) >= _LONGEST_FORMULA:
        return None
    try:
        result = value(ast.parse(formula.strip(), mode="eval").body)
    except (SyntaxError, ValueError, KeyError, ArithmeticError):
        return None
    return result if math.isfinite(result) else None


def misreading(text: str) -> str:
    """How SPICE reads this value, if a person may have meant it otherwise."""
    if re.fullmatch(r"\d+,\d+\w*", text):
        return f'"{text}" has a comma, which SPICE reads as a space; write a point'
    number = _NUMBER.fullmatch(text)
    if number and number[2] == "M":
        return f'"{text}" is read as milli, as SPICE reads it; write {number[1]}Meg for mega'
    if number and number[2] == "F" and not number[3]:
        return f'"{text}" is read as femto, as SPICE reads it; write {number[1]} for farads'
    return ""


def _plain_number(number: re.Match[str]) -> str:
    return repr(float(Decimal(number[1]) * Decimal(_SCALES[(number[2] or "").lower()])))

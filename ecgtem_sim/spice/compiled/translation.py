"""A method that does plain arithmetic on its object's numbers, as LLVM's assembly language.

It may use assignments, `if`, `while`, `return`, + - * /, comparisons, `and`, `or`, `not`,
conditional expressions, `min`, `max` and `abs`; constants of its module; and the numbers, lists of
numbers and methods of `self` and of the objects that `self` holds. All else is refused.

It gives what Python gives, and stops where Python raises. But every number is a float, so
integers are exact only up to 2**53, and an index may be a float that is whole.
"""

import ast
import inspect
import itertools
import struct
import textwrap
from collections.abc import Callable, Sequence
from functools import cache
from types import CodeType, MemberDescriptorType
from typing import Any, NamedTuple

ENTRY = "entry_point"
"""The function's name. It takes the addresses of the state and of its arguments."""
_ARITHMETIC = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
_ORDERS = {ast.Lt: "olt", ast.LtE: "ole", ast.Gt: "ogt", ast.GtE: "oge"}
_ORDERS |= {ast.Eq: "oeq", ast.NotEq: "une"}
_NAN = "0x7ff8000000000000"


class Translation(NamedTuple):
    """The object's numbers are in `state`, so objects of one shape give the same `assembly`.

    The first of the state is 0, until the code stops for the error of that key in `errors`.
    """

    assembly: str
    state: list[float]
    argument_count: int
    errors: dict[int, Exception]


def translate(method: Callable[..., float]) -> Translation:
    """Raises NotImplementedError, with the line, for anything beyond plain arithmetic."""
    program = _Program()
    function = program.function(method)
    if not function.always_returns:
        raise function.refusal(function.tree, "it may end without a return")
    count = len(function.arguments)
    loads = "".join(
        f"  %at{k} = getelementptr double, ptr %values, i64 {k}\n"
        f"  %value{k} = load double, ptr %at{k}\n"
        for k in range(count)
    )
    call = function.call([f"%value{k}" for k in range(count)])
    entry = (
        f"define double @{ENTRY}(ptr %state, ptr %values) {{\n"
        f"{loads}  %result = {call}\n  ret double %result\n}}"
    )
    return Translation("\n".join([*program.texts, entry]), program.state, count, program.errors)


@cache
def _definition(code: CodeType) -> Any:
    """From the code, since the source of a decorated function is not what runs."""
    return ast.parse(textwrap.dedent(inspect.getsource(code))).body[0]


def _literal(value: float) -> str:
    return f"0x{struct.pack('>d', value).hex()}"


def _is_number(value: object) -> bool:
    return isinstance(value, float) or (isinstance(value, int) and abs(value) <= 2**53)


class _Program:
    def __init__(self) -> None:
        self.state = [0.0]
        self.errors: dict[int, Exception] = {}
        self.texts: list[str] = []
        self._places: dict[object, int] = {}
        self._functions: dict[tuple[int, object], _Function] = {}

    def place_of(self, key: object, numbers: Sequence[float]) -> int:
        """Where these numbers start in the state."""
        if key not in self._places:
            self._places[key] = len(self.state)
            self.state += map(float, numbers)
        return self._places[key]

    def function(self, method: Any) -> "_Function":
        if not (inspect.ismethod(method) and inspect.isfunction(method.__func__)):
            raise NotImplementedError(f"{method!r} cannot be compiled: it is not a plain method")
        if (key := (id(method.__self__), method.__func__)) not in self._functions:
            self._functions[key] = _Function(self, method, f"@method{len(self._functions)}")
            self.texts.append(self._functions[key].text())
        return self._functions[key]


class _Function:
    def __init__(self, program: _Program, method: Any, name: str) -> None:
        self._program, self._method, self._name = program, method, name
        code = method.__func__.__code__
        self.tree = _definition(code)
        if not isinstance(self.tree, ast.FunctionDef) or not code.co_argcount:
            raise self.refusal(self.tree, "it is not a plain method")
        if self.tree.args.vararg or self.tree.args.kwarg or self.tree.args.kwonlyargs:
            raise self.refusal(self.tree, "its arguments must be positional")
        self._self, *self.arguments = code.co_varnames[: code.co_argcount]
        self._locals = {each: f"%local{k}" for k, each in enumerate(code.co_varnames[1:])}
        self._not_global = {*code.co_varnames, *code.co_freevars}
        # The locals that some path has yet to assign, and whether any path comes this far.
        self._unassigned, self._is_reached = self._locals.keys() - self.arguments, True
        self._is_written = False
        self._lines, self._block = ["start:"], "start"
        self._serials = itertools.count()

    @property
    def always_returns(self) -> bool:
        return not self._is_reached

    def text(self) -> str:
        self._lines += [f"{address} = alloca double" for address in self._locals.values()]
        self._lines += [
            f"store double %given{k}, ptr %local{k}" for k in range(len(self.arguments))
        ]
        self._run(self.tree.body)
        self._is_written = True
        given = "".join(f", double %given{k}" for k in range(len(self.arguments)))
        head = f"define private double {self._name}(ptr %state{given}) {{"
        return "\n  ".join([head, *self._lines, f"ret double {_NAN}"]) + "\n}"

    def call(self, values: Sequence[str]) -> str:
        passed = "".join(f", double {value}" for value in values)
        return f"call double {self._name}(ptr %state{passed})"

    def refusal(self, node: ast.AST, reason: str = "") -> NotImplementedError:
        lead = f"{self._method.__qualname__} cannot be compiled at {_quoted(node)}"
        return NotImplementedError(f"{lead}: {reason}" if reason else lead)

    def _run(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            match statement:
                case ast.Expr(ast.Constant()):
                    pass
                case ast.Expr(ast.Call(ast.Attribute(), _, []) as call):
                    self._call(call, is_used=False)
                case ast.Assign([ast.Tuple(names)], ast.Tuple(values)) if len(names) == len(values):
                    for target, result in zip(names, list(map(self._value, values)), strict=True):
                        self._store(target, result)
                case ast.Assign(targets, value):
                    result = self._value(value)
                    for target in targets:
                        self._store(target, result)
                case ast.AugAssign(target, operator, value) if type(operator) in _ARITHMETIC:
                    address = self._address(target, is_read=True, is_written=True)
                    result = self._arithmetic(statement, self._load(address), self._value(value))
                    self._lines.append(f"store double {result}, ptr {address}")
                case ast.Return(value) if value:
                    self._lines.append(f"ret double {self._value(value)}")
                    self._begin(self._label())
                    self._unassigned, self._is_reached = set(), False
                case ast.If(test, body, otherwise):
                    self._branch(test, body, otherwise)
                case ast.While(test, body, []):
                    again = self._label()
                    self._lines.append(f"br label %{again}")
                    self._begin(again)
                    self._branch(test, body, [], again)
                case _:
                    raise self.refusal(statement)

    def _branch(
        self, test: ast.expr, body: list[ast.stmt], otherwise: list[ast.stmt], again: str = ""
    ) -> None:
        no, after = self._label(), self._label()
        self._go_on_if(self._truth(self._value(test)), no)
        before = set(self._unassigned), self._is_reached
        self._run(body)
        self._lines.append(f"br label %{again or after}")
        unassigned, is_reached = self._unassigned, self._is_reached
        self._unassigned, self._is_reached = before
        self._begin(no)
        self._run(otherwise)
        self._lines.append(f"br label %{after}")
        self._begin(after)
        self._unassigned |= unassigned
        self._is_reached |= is_reached

    def _value(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(int(number) | float(number)) if _is_number(number):
                return _literal(number)
            case ast.BinOp(left, operator, right) if type(operator) in _ARITHMETIC:
                return self._arithmetic(node, self._value(left), self._value(right))
            case ast.UnaryOp(ast.USub(), operand):
                return self._emit(f"fneg double {self._value(operand)}")
            case ast.UnaryOp(ast.Not(), operand):
                return self._number(self._emit(f"fcmp oeq double {self._value(operand)}, 0.0"))
            case ast.Compare(left, orders, others) if all(type(each) in _ORDERS for each in orders):
                return self._compare(self._value(left), orders, others)
            case ast.BoolOp(operator, [left, *others]):
                first = self._value(left)
                if not others:
                    return first
                sides = [lambda: self._value(ast.BoolOp(operator, others)), lambda: first]
                yes, no = sides if isinstance(operator, ast.And) else reversed(sides)
                return self._either(self._truth(first), yes, no)
            case ast.IfExp(test, body, otherwise):
                truth = self._truth(self._value(test))
                return self._either(
                    truth, lambda: self._value(body), lambda: self._value(otherwise)
                )
            case ast.Call(ast.Name(name), operands, []) if self._is_built_in(name):
                return self._built_in(node, name, operands)
            case ast.Call(ast.Attribute(), _, []):
                return self._call(node, is_used=True)
            case ast.Name(name) if name not in self._locals:
                return self._constant(node)
            case ast.Attribute(owner) if inspect.ismodule(self._object(owner)):
                return self._constant(node)
        return self._load(self._address(node, is_read=True))

    def _arithmetic(self, node: ast.BinOp | ast.AugAssign, left: str, right: str) -> str:
        if isinstance(node.op, ast.Div):
            self._require(self._truth(right), node, ZeroDivisionError, "divides by zero")
        return self._emit(f"{_ARITHMETIC[type(node.op)]} double {left}, {right}")

    def _compare(self, left: str, orders: list[ast.cmpop], others: list[ast.expr]) -> str:
        right = self._value(others[0])
        truth = self._emit(f"fcmp {_ORDERS[type(orders[0])]} double {left}, {right}")
        if len(orders) == 1:
            return self._number(truth)
        return self._either(
            truth, lambda: self._compare(right, orders[1:], others[1:]), lambda: "0.0"
        )

    def _is_built_in(self, name: str) -> bool:
        return name not in self._not_global and name not in self._method.__globals__

    def _built_in(self, node: ast.expr, name: str, operands: list[ast.expr]) -> str:
        if name == "abs" and len(operands) == 1:
            return self._emit(f"call double @llvm.fabs.f64(double {self._value(operands[0])})")
        if name not in ("min", "max") or len(operands) < 2:
            raise self.refusal(node)
        best, *others = map(self._value, operands)
        for other in others:
            order = "olt" if name == "min" else "ogt"
            is_better = self._emit(f"fcmp {order} double {other}, {best}")
            best = self._emit(f"select i1 {is_better}, double {other}, double {best}")
        return best

    def _call(self, node: ast.Call, *, is_used: bool) -> str:
        if not inspect.ismethod(method := self._object(node.func)):
            raise self.refusal(node)
        called = self._program.function(method)
        if not called._is_written:
            raise self.refusal(node, "it is recursive")
        if len(node.args) != len(called.arguments):
            raise self.refusal(node, "it must give every argument")
        if is_used and not called.always_returns:
            raise self.refusal(node, "that may end without a return")
        result = self._emit(called.call(list(map(self._value, node.args))))
        self._return_unless(self._emit(f"fcmp oeq double {self._load('%state')}, 0.0"))
        return result

    def _address(self, node: ast.expr, *, is_read: bool = False, is_written: bool = False) -> str:
        match node:
            case ast.Name(name) if name in self._locals:
                if is_read and name in self._unassigned:
                    raise self.refusal(node, "it may have no value yet")
                return self._locals[name]
            case ast.Attribute(owner, name) if _is_number(number := self._object(node)):
                if is_written and not _is_writable(self._object(owner)):
                    raise self.refusal(node, "it cannot be assigned")
                place = str(self._program.place_of((id(self._object(owner)), name), [number]))
            case ast.Subscript(ast.Attribute() as numbers, index):
                place = self._element(node, self._object(numbers), index)
            case _:
                raise self.refusal(node)
        return self._emit(f"getelementptr double, ptr %state, i64 {place}")

    def _element(self, node: ast.expr, numbers: Any, index: ast.expr) -> str:
        if type(numbers) is not list or not all(map(_is_number, numbers)):
            raise self.refusal(node, "that is not a list of numbers")
        value = self._value(index)
        whole = self._emit(f"call i64 @llvm.fptosi.sat.i64.f64(double {value})")
        rounded = self._emit(f"sitofp i64 {whole} to double")
        is_whole = self._emit(f"fcmp oeq double {rounded}, {value}")
        self._require(is_whole, node, TypeError, "has an index that is not whole")
        is_negative = self._emit(f"icmp slt i64 {whole}, 0")
        from_end = self._emit(f"add i64 {whole}, {len(numbers)}")
        at = self._emit(f"select i1 {is_negative}, i64 {from_end}, i64 {whole}")
        is_inside = self._emit(f"icmp ult i64 {at}, {len(numbers)}")
        self._require(is_inside, node, IndexError, "has an index out of range")
        return self._emit(f"add i64 {at}, {self._program.place_of(id(numbers), numbers)}")

    def _object(self, node: ast.expr) -> Any:
        match node:
            case ast.Name(name) if name == self._self:
                return self._method.__self__
            case ast.Name(name) if name in self._method.__globals__.keys() - self._not_global:
                return self._method.__globals__[name]
            case ast.Attribute(owner, name) if _is_stored(held := self._object(owner), name):
                return getattr(held, name)
        raise self.refusal(node)

    def _constant(self, node: ast.expr) -> str:
        if not _is_number(value := self._object(node)):
            raise self.refusal(node)
        return _literal(value)

    def _either(self, truth: str, yes: Callable[[], str], no: Callable[[], str]) -> str:
        """Only the side that is chosen runs, since the other may assign or fail."""
        otherwise, after = self._label(), self._label()
        self._go_on_if(truth, otherwise)
        sources = []
        for side, following in ((yes, otherwise), (no, after)):
            value = side()
            sources.append(f"[{value}, %{self._block}]")
            self._lines.append(f"br label %{after}")
            self._begin(following)
        return self._emit(f"phi double {', '.join(sources)}")

    def _require(self, truth: str, node: ast.AST, kind: type[Exception], problem: str) -> None:
        errors = self._program.errors
        errors[len(errors) + 1] = kind(f"{self._method.__qualname__} {problem} at {_quoted(node)}")
        self._return_unless(truth, f"store double {_literal(len(errors))}, ptr %state")

    def _return_unless(self, truth: str, *last_lines: str) -> None:
        going_on, ending = self._label(), self._label()
        self._lines += [f"br i1 {truth}, label %{going_on}, label %{ending}", f"{ending}:"]
        self._lines += [*last_lines, f"ret double {_NAN}"]
        self._begin(going_on)

    def _go_on_if(self, truth: str, otherwise: str) -> None:
        going_on = self._label()
        self._lines.append(f"br i1 {truth}, label %{going_on}, label %{otherwise}")
        self._begin(going_on)

    def _store(self, target: ast.expr, value: str) -> None:
        self._lines.append(f"store double {value}, ptr {self._address(target, is_written=True)}")
        if isinstance(target, ast.Name):
            self._unassigned.discard(target.id)

    def _load(self, address: str) -> str:
        return self._emit(f"load double, ptr {address}")

    def _truth(self, value: str) -> str:
        return self._emit(f"fcmp une double {value}, 0.0")

    def _number(self, truth: str) -> str:
        return self._emit(f"uitofp i1 {truth} to double")

    def _emit(self, instruction: str) -> str:
        name = f"%v{next(self._serials)}"
        self._lines.append(f"{name} = {instruction}")
        return name

    def _label(self) -> str:
        return f"block{next(self._serials)}"

    def _begin(self, label: str) -> None:
        self._lines.append(f"{label}:")
        self._block = label


def _is_stored(owner: object, name: str) -> bool:
    """A property, say, would be read once, and stay at that value whatever it depends on."""
    if isinstance(owner, tuple):
        return name in getattr(owner, "_fields", ())
    found = inspect.getattr_static(owner, name, None)
    if isinstance(found, MemberDescriptorType):
        return hasattr(owner, name)
    return found is not None and (inspect.isfunction(found) or not hasattr(found, "__get__"))


def _is_writable(owner: object) -> bool:
    """Not a class, a module, a tuple or a frozen dataclass."""
    is_plain = type(owner).__setattr__ is object.__setattr__
    return is_plain and not isinstance(owner, tuple) and not inspect.ismodule(owner)


def _quoted(node: ast.AST) -> str:
    line = ast.unparse(node).partition("\n")[0]
    return f'"{line}"'

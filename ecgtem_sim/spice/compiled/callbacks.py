"""Python's side of callbacks.ll: it fills the input, and empties the chunks of results."""

import ctypes
import math
from collections.abc import Callable, Iterator, Sequence
from ctypes import CFUNCTYPE, c_double, c_int, c_int64, c_void_p
from pathlib import Path
from typing import Any

import numpy as np

from ecgtem_sim.spice.compiled.machine_code import CompiledMethod, compile_assembly
from ecgtem_sim.spice.job import SPAN_WIDTH, Spans, StepControl

_VALUES_A_CHUNK = 16384
# ngspice takes a time within 100 units in the last place for the end, which it may have rounded.
_END_ULPS = 16


class Callbacks:
    """There can be only one in a process.

    `on_first_point` is given the address of ngspice's point and its count of vectors, until it
    calls `record`. `on_failure` is given a cause, and must end the process.
    """

    def __init__(
        self,
        on_first_point: Callable[[int, int], None],
        on_rows: Callable[[bytes], None],
        on_failure: Callable[[str], None],
    ) -> None:
        self._code = compile_assembly(Path(__file__).with_suffix(".ll").read_text())
        self._on_rows, self._on_failure = on_rows, on_failure
        self._kept: dict[str, Any] = {}
        self._input: Iterator[Spans] = iter(())
        self._spans = np.empty((0, SPAN_WIDTH))
        self._control: CompiledMethod | None = None
        self._hook("on_first_point", on_first_point, c_void_p, c_int)
        self._hook("on_full", self.flush)
        self._hook("on_dry", self._refill, c_double)

    def address_of(self, callback: str) -> int:
        return self._code.get_function_address(callback)

    def begin(self, steps: StepControl | None, spans: Iterator[Spans]) -> None:
        """Before each run."""
        self._input, self._spans = spans, self._spans[:0]
        self._set(c_int64, width=0, filled=0, full=_VALUES_A_CHUNK)
        self._set(c_double, accepted_s=0.0, known_until_s=-math.inf, input_step_s=math.inf)
        self._set(c_double, longest_step_s=steps.first_step_s if steps else math.inf)
        self._control = CompiledMethod(steps.start().longest_step_s) if steps else None
        self._set(c_void_p, control=self._control and self._control.address)
        if self._control:
            self._point_at("control_state", self._control.state)

    def record(self, addresses: Sequence[int]) -> None:
        """From now on, each point's row is the numbers at these addresses."""
        if self._control and self._control.argument_count > len(addresses):
            raise LookupError("the step control needs more probes")
        self._point_at("columns", (c_void_p * len(addresses))(*addresses))
        self._point_at("chunk", (c_double * (_VALUES_A_CHUNK + len(addresses)))())
        self._set(c_int64, width=len(addresses))

    def end_at(self, end_s: float, stretch: float) -> None:
        """A step that could be stretched this much to reach the end goes there, if that is safe."""
        last_s = end_s - _END_ULPS * math.ulp(end_s)
        self._set(c_double, end_s=end_s, last_s=last_s, stretch=stretch)

    def flush(self) -> None:
        """No rows leave once the step control has failed, since their steps had no bound."""
        if self._control and (error := self._control.error):
            self._on_failure(f"lost its step control: {error}")
        if count := self._variable(c_int64, "filled").value:
            self._set(c_int64, filled=0)
            self._on_rows(ctypes.string_at(self._kept["chunk"], count * ctypes.sizeof(c_double)))

    def _refill(self, time_s: float) -> None:
        # ngspice may yet go back as far as the last point that it accepted.
        accepted_s = self._variable(c_double, "accepted_s").value
        needed = max(0, int(np.searchsorted(self._spans[:, 0], accepted_s)) - 1)
        blocks = [self._spans[needed:]]
        for block in self._input:
            blocks.append(block.rows)
            if time_s < block.end_s:
                self._spans = np.concatenate(blocks)
                first, last = self._spans.ctypes.data, self._spans[-1:].ctypes.data
                self._set(c_void_p, span=first, first_span=first, last_span=last)
                self._set(c_double, known_until_s=block.end_s)
                return
        self._on_failure(f"had no input to read at {time_s:g} s")

    def _hook(self, name: str, function: Callable[..., None], *argument_types: Any) -> None:
        def guarded(*arguments: object) -> None:
            try:
                function(*arguments)
            except Exception as error:  # ctypes would swallow it, and the run would "succeed".
                self._on_failure(f"gave no usable result: {error}")

        self._point_at(name, CFUNCTYPE(None, *argument_types)(guarded))

    def _point_at(self, name: str, target: Any) -> None:
        self._kept[name] = target
        self._set(c_void_p, **{name: ctypes.cast(target, c_void_p).value})

    def _set(self, kind: Any, **values: object) -> None:
        for name, value in values.items():
            self._variable(kind, name).value = value

    def _variable(self, kind: Any, name: str) -> Any:
        return kind.from_address(self._code.get_global_value_address(name))

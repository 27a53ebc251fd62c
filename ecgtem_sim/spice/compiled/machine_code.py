"""LLVM's assembly language as code in this process. llvmlite's wheel carries the compiler."""

import ctypes
from collections.abc import Callable
from functools import cache

import llvmlite.binding as llvm

from ecgtem_sim.spice.compiled.translation import ENTRY, translate


@cache
def compile_assembly(assembly: str) -> llvm.ExecutionEngine:
    """Unoptimised, which takes milliseconds, and still leaves the code far faster than ngspice."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    module = llvm.parse_assembly(assembly)
    module.verify()
    machine = llvm.Target.from_default_triple().create_target_machine(opt=0, jit=True)
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return engine


class CompiledMethod:
    """It works on a copy of its object's numbers, which are `state`."""

    def __init__(self, method: Callable[..., float]) -> None:
        assembly, state, self.argument_count, self._errors = translate(method)
        self.address = compile_assembly(assembly).get_function_address(ENTRY)
        self.state = (ctypes.c_double * len(state))(*state)

    def __call__(self, *arguments: float) -> float:
        signature = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p)
        values = (ctypes.c_double * self.argument_count)(*arguments)
        result: float = signature(self.address)(self.state, values)
        if error := self.error:
            raise error
        return result

    @property
    def error(self) -> Exception | None:
        """What Python would have raised, if any call so far has stopped for that."""
        return self._errors.get(int(self.state[0]))

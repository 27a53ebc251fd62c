"""PySpice's shared-library interface, with its traps closed. Only the child process imports it."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import chdir
from typing import Any

from PySpice.Spice.NgSpice.Shared import NgSpiceShared, ffi

from ecgtem_sim.spice.code_models import find_code_models
from ecgtem_sim.spice.compiled.callbacks import Callbacks
from ecgtem_sim.spice.job import Job, Spans

_FIRST_WITH_EXACT_END = 42
# ngspice halves a step that nearly reaches the end.
_LAST_STEP_STRETCH = 2.001
# Its last resort for an operating point is a transient that sends no points: its length in
# seconds, and how far a step may be stretched to reach that.
_SETTLING = (10e-6, 1.001)
# ngspice also sends harmless notes to its error stream, and a node may be named "error".
_FATAL = re.compile(
    r"^\s*(fatal )?error\b(?!\s+[-+\d.e]+\s*$)|^doanalyses|simulation\(s\) aborted"
    r"|timestep too small|undefined (number|parameter)|cannot compute substitute"
    r"|circuit not parsed",
    re.IGNORECASE,
)


class Ngspice(NgSpiceShared):
    """Runs jobs and streams their results. There can be only one in a process.

    ngspice stores nothing (save none), so a run of any length needs no more memory and no seams.
    `send` takes ("message", line), ("rows", bytes), ("spectra", names and rows) and, for a deck
    that does not load or run, ("refused", cause) or ("failed", cause). The library may then be
    corrupt, so `send` must end the process. `receive` waits for the parent's answer: to
    ("wants", None) more of the input, and to the rows of a job that takes turns, leave to go on.
    """

    def __init__(
        self, library: str, send: Callable[[tuple[str, Any]], None], receive: Callable[[], Any]
    ) -> None:
        self.LIBRARY_PATH = library.replace("{", "{{").replace("}", "}}")
        self._send, self._receive = send, receive
        self._has_failed = False
        self._job = Job("", (), 0.0)
        self._spectra: list[list[Any]] = []
        self._logger.disabled = True
        super().__init__()
        self._callbacks = Callbacks(
            self._take_first_point,
            on_rows=self._send_rows,
            on_failure=lambda cause: send(("failed", cause)),
        )
        self._install_callbacks()
        self._load_code_models(library)
        # Its threads wait by spinning, which makes BSIM devices crawl on a busy machine.
        self.exec_command("set num_threads=1")
        # Or else it asks the system for the time at every point, to print its progress.
        self.exec_command("set norefvalue")

    def run_job(self, job: Job) -> None:
        self._job, self._spectra, self._has_failed = job, [], False
        self._callbacks.begin(
            job.steps, job.stimulus.spans() if job.stimulus else self._relayed_spans()
        )
        self._callbacks.end_at(*_SETTLING)
        self.exec_command(f"set ngbehavior={job.dialect}" if job.dialect else "unset ngbehavior")
        # The option cshunt would otherwise outlive its deck.
        self.exec_command("unset cshunt_value")
        deck = job.deck
        if job.gentler_options:
            deck = deck.removesuffix(".end\n") + f".options {job.gentler_options}\n.end\n"
        # A deck that fails to load leaves the previous one in place, with no exception.
        self._attempt(("refused", "could not load the circuit"), self.load_circuit, deck)
        if job.is_noise:
            self._attempt(("failed", "failed during the run"), self._run_noise, "run")
            self.destroy()
        elif job.probes:
            self.exec_command("save none")
            self._attempt(("failed", "failed during the run"), self.exec_command, "run")
            self.destroy()
        self.remove_circuit()

    def _init_ngspice(self, send_data: bool) -> None:
        """PySpice's own would install its Python callbacks, and none to shorten the time step."""

    def _install_callbacks(self) -> None:
        def compiled(kind: str, name: str) -> Any:
            return ffi.cast(f"{kind} *", self._callbacks.address_of(name))

        self._send_char_c = ffi.callback("SendChar", self._send_char)
        self._exit_c = ffi.callback("ControlledExit", self._exit)
        self._send_init_data_c = ffi.callback("SendInitData", lambda *_: 0)
        self._self_c = ffi.new_handle(self)
        # With no callback for its status, ngspice does not work that out at every point.
        printing = (self._send_char_c, ffi.NULL, self._exit_c)
        results = (compiled("SendData", "take_point"), self._send_init_data_c, ffi.NULL)
        self._ngspice_shared.ngSpice_Init(*printing, *results, self._self_c)
        sources = (compiled("GetVSRCData", "give_input"), ffi.NULL)
        limit_step = compiled("GetSyncData", "limit_step")
        self._ngspice_shared.ngSpice_Init_Sync(*sources, limit_step, ffi.NULL, self._self_c)
        self._get_version()
        self.exec_command("set nomoremode")

    def _send_rows(self, rows: bytes) -> None:
        self._send(("rows", rows))
        if self._job.takes_turns:
            self._receive()

    def _relayed_spans(self) -> Iterator[Spans]:
        while True:
            self._send(("wants", None))
            if (spans := self._receive()) is None:
                return
            yield spans

    def _run_noise(self, command: str) -> None:
        self.exec_command(command)
        self._send(("spectra", self._spectra))

    def _load_code_models(self, library: str) -> None:
        if "spice2poly" in self.exec_command("devhelp"):
            return
        for path in find_code_models(library):
            with chdir(path.parent):  # The command cannot take a path with spaces.
                self.exec_command(f"codemodel ./{path.name}")

    def _attempt(
        self, failure: tuple[str, str], step: Callable[[str], object], argument: str
    ) -> None:
        try:
            step(argument)
        except NameError:  # PySpice's way to report a failed call.
            self._has_failed = True
        self._callbacks.flush()
        if self._has_failed:
            self._send(failure)

    def _send_char(self, message: Any, ngspice_id: int, handle: Any) -> int:
        stream, _, line = ffi.string(message).decode(errors="replace").partition(" ")
        if stream == "stderr" or _FATAL.search(line):
            self._send(("message", line))
            self._has_failed |= bool(_FATAL.search(line))
        else:
            self._stdout.append(line)
        return 0

    def _take_first_point(self, address: int, count: int) -> None:
        point = ffi.cast("pvecvaluesall", address)
        vectors = (point.vecsa[index] for index in range(count))
        named = [(ffi.string(each.name).decode(errors="replace"), each) for each in vectors]
        if self._job.is_noise:
            self._keep_spectra(named)
            return
        self._callbacks.record(self._find_columns(dict(named)))
        # ngspice cuts a step that would pass the end to just short of it, and from release 42 on
        # it then fails on the sliver that is left. So we take the last step to the end ourselves.
        # The search for an operating point ends likewise, and would never get past that sliver.
        # Earlier releases would not take our last time for the end, and fail on that sliver.
        has_exact_end = self.ngspice_version >= _FIRST_WITH_EXACT_END
        self._callbacks.end_at(self._job.end if has_exact_end else math.inf, _LAST_STEP_STRETCH)

    def _keep_spectra(self, named: list[tuple[str, Any]]) -> None:
        # The integrals follow the spectra, as one point of another plot.
        if "frequency" in (names := [name for name, _ in named]):
            self._spectra = self._spectra or [names]
            self._spectra.append([vector.creal for _, vector in named])

    def _find_columns(self, named: dict[str, Any]) -> list[int]:
        """Where ngspice puts the real parts of a row's values, and then any imaginary ones."""
        # A node with a number for a name comes as V(1).
        named |= {name[2:-1]: named[name] for name in named if name[:2] in ("V(", "v(")}
        names = ("frequency" if self._job.is_complex else "time", *self._job.probes)
        if missing := [name for name in names if name not in named]:
            raise LookupError(f'the circuit has no "{missing[0]}"')
        parts = ("creal", "cimag") if self._job.is_complex else ("creal",)
        fields = (ffi.addressof(named[name], part) for part in parts for name in names)
        return [int(ffi.cast("uintptr_t", field)) for field in fields]

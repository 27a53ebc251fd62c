"""The test of whether a board starts, and starts again, without the help that a deck gives it."""

import math

from ecgtem_sim.circuits.start_up import StartUpBench
from ecgtem_sim.core.errors import CircuitError
from ecgtem_sim.spice.retry import ConvergenceError
from ecgtem_sim.workflows.qualify.procedure import Procedure, Reading
from ecgtem_sim.workflows.qualify.takes import Device, Playback
from ecgtem_sim.workflows.qualify.waits import longest_wait_s

_METHOD = (
    "With no .ic: from the operating point, and with supply rises of 1 ms to 1 s. From normal "
    "firing: a missed reset, two brown-outs, and ±0.5 V on the input. The figure is the longest "
    "time from an upset's end until five intervals in a row are within 20 % of the idle one."
)


def start_up(device: Device) -> Procedure:
    def read(_: list[Playback]) -> Reading:
        bench, delays_s, faults = StartUpBench.of(device.circuit), {}, []
        for upset in bench.all_upsets():
            try:
                started = bench.start_after(
                    upset, longest_wait_s(device.circuit.design, "start_up_s")
                )
            except CircuitError as error:
                return Reading({}, failure=str(error))
            except ConvergenceError:
                delays_s[upset.name] = math.nan
                faults.append(f"ngspice did not converge on {upset.name}, so it is not known")
            else:
                delays_s[upset.name] = started.delay_s
                faults += filter(None, [started.fault])
        more = f", and {len(faults) - 1} more of the upsets fail" * (len(faults) > 1)
        return Reading(
            {"start_up_s": max(delays_s.values())},
            points=delays_s,
            axes=("After", "Fires steadily in (s)"),
            is_table=True,
            failure=faults[0] + more if faults else "",
        )

    obstacle = "" if device.engine == "spice" else "it needs ngspice, since the twin always starts"
    return Procedure("start-up", _METHOD, ("start_up_s",), [], read=read, obstacle=obstacle)

"""A sweep from its store alone, as it was judged when it ran."""

from dataclasses import dataclass, replace

import numpy as np

from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import InputError
from ecgtem_sim.design.keys import with_values
from ecgtem_sim.workflows.specs import ALWAYS_JUDGED
from ecgtem_sim.workflows.sweep.bench import Bench
from ecgtem_sim.workflows.sweep.confirmation import confirm_estimates
from ecgtem_sim.workflows.sweep.outcome import SIGNAL_METRICS, Method, Outcome
from ecgtem_sim.workflows.sweep.plan import Plan, run_plan
from ecgtem_sim.workflows.sweep.result import Sweep
from ecgtem_sim.workflows.sweep.samples import COLUMNS, Samples
from ecgtem_sim.workflows.sweep.sensitivity import Sensitivity
from ecgtem_sim.workflows.sweep.store import FIRST_FORMAT_SERIES, Store

_NOT_STORED = Outcome({}, "is not in the store", is_error=True)
# Format 1 averaged each factor's effect over inputs that started this many ways.
_FIRST_FORMAT_SHIFTS = 3


@dataclass(frozen=True)
class _StoredSamples:
    store: Store
    is_own_design: bool

    def run(self, keys: tuple[str, ...], values: Floats, method: Method, task: str) -> Samples:
        samples = Samples.blank(keys, values)
        for row in range(len(samples)):
            samples.record(row, self.find(samples.values_of(row), method) or _NOT_STORED)
        return samples

    def find(self, values: dict[str, float], method: Method) -> Outcome | None:
        return self.store.find(values, method, self.is_own_design)


def stored_sweep(bench: Bench, plan: Plan, store: Store) -> Sweep:
    """The plan's samples that the newest other series holds, or else the current one."""
    store.series = max(store.other_series(), default=store.series)
    is_first_format = store.series == FIRST_FORMAT_SERIES
    bench = replace(bench, design=with_values(bench.design, {"sweep.method": store.decoder()}))
    source, specs = _StoredSamples(store, plan.mode == "grid"), dict(bench.design.specs)
    samples, sensitivity, sentence = run_plan(
        source, bench.design, plan, specs=specs, as_in_old_stores=store.is_old_series()
    )
    planned = len(samples)
    samples = samples.take(np.flatnonzero(~samples.is_error).tolist())
    if not len(samples):
        raise InputError(
            "--as-stored: the store holds none of these samples; give the sweep's own "
            "--mode, --engine, --seed and --grid"
        )
    shown = {name for name in specs if not np.isnan(samples.metric(name)).all()}
    specs = {name: specs[name] for name in specs if name in shown or name in ALWAYS_JUDGED}
    method = replace(plan.method(), own_noise=plan.mode != "sensitivity")
    confirmation = None
    if not is_first_format:
        confirmation = confirm_estimates(source, samples, specs=specs, method=method)
    for row in range(len(samples)) if plan.engine == "hybrid" else ():
        averages = method.averages or bool(samples.is_averaged[row])
        in_spice = replace(method, engine="spice", averages=averages)
        if outcome := source.find(samples.values_of(row), in_spice):
            samples.record(row, outcome)
    if sensitivity and sensitivity.samples.is_error.any():
        sensitivity = None
    if sensitivity and is_first_format:
        sensitivity = _averaged_over_shifts(source, bench, sensitivity)
    how = "at one firing phase each" if is_first_format else "when they ran"
    warnings = [f"these are stored results, as they were judged {how}; nothing was run"]
    if "recovery_s" in specs:
        warnings.append(
            "a board that had not recovered is stored with the time for which it was watched, "
            "so its recovery_s says nothing of a higher limit than the sweep had"
        )
    return Sweep(
        bench=bench,
        mode=plan.mode,
        engine=plan.engine,
        seed=plan.seed,
        plan=f"{sentence} {len(samples):,} of {planned:,} are stored.",
        specs=specs,
        nominal=sensitivity.samples.take([0])
        if sensitivity
        else Samples.blank((), np.empty((1, 0))),
        samples=samples,
        sensitivity=sensitivity,
        spice_check=None,
        warnings=warnings,
        confirmation=confirmation,
        is_single_phase=is_first_format,
    )


def _averaged_over_shifts(source: _StoredSamples, bench: Bench, found: Sensitivity) -> Sensitivity:
    samples, tables = found.samples, [found.samples.table]
    for shift in range(1, _FIRST_FORMAT_SHIFTS):
        skipped = (
            shift
            / _FIRST_FORMAT_SHIFTS
            * bench.ecg.rate_hz
            / circuit_of(bench.design).ideal_rate_hz
        )
        values = np.column_stack([samples.values, np.full(len(samples), round(skipped))])
        keys = (*samples.keys, "skipped_samples")
        if not (shifted := source.run(keys, values, Method(found.engine), "")).is_error.any():
            tables.append(shifted.table)
    table = np.where(np.isin(COLUMNS, SIGNAL_METRICS), np.mean(tables, axis=0), samples.table)
    return replace(found, samples=replace(samples, table=table))

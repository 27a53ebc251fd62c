"""A sweep in words and tables, for the terminal and the report alike."""

from ecgtem_sim.circuits.designators import list_designators
from ecgtem_sim.design.keys import quantities
from ecgtem_sim.design.values import format_value
from ecgtem_sim.design.variation import METRICS
from ecgtem_sim.report.page import Table
from ecgtem_sim.workflows.sweep.result import Sweep

_LEADERS = 4
_GRID_ROWS = 60


def sweep_conclusion(sweep: Sweep) -> str:
    summary, count = sweep.summary(), len(sweep.samples)
    text = f"{sweep.pass_count:,} of {count:,} samples pass"
    if interval := summary["yield_interval"]:
        low, high = (f"{100 * bound:.1f}" for bound in interval)
        text = f"Yield {100 * summary['yield']:.1f} % (95 % interval {low} to {high} %): {text}"
    text += f", {summary['failed_samples']:,} fail"
    text += f", and {summary['failed_runs']:,} gave no result." if summary["failed_runs"] else "."
    if calibration := summary["calibration"]:
        text += f" Uncalibrated, {100 * calibration['yield_uncalibrated']:.1f} % would pass"
        gain_db = calibration["median_srr_gain_db"]
        text += "." if gain_db is None else f"; calibration buys a median {gain_db:.2f} dB of SRR."
    return text


def sweep_method(sweep: Sweep) -> str:
    knows = "each point's constants" if sweep.mode == "grid" else "only the nominal constants"
    knows += ", then calibrates" if sweep.design.sweep.calibrated else ""
    decoder = f"the {sweep.bench.solver.method} decoder knows {knows}"
    text = f"{sweep.plan} Engine {sweep.engine}; {decoder}."
    if check := sweep.spice_check:
        text += (
            f" ngspice ran {len(check.rows)} again, and changed {len(check.changed_rows)} verdicts."
        )
    return text + _scoring_method(sweep)


def _scoring_method(sweep: Sweep) -> str:
    summary, phases = sweep.summary(), sweep.design.sweep.phases
    sources, text = summary["srr_sources"], ""
    if estimated := sources.get("estimated"):
        text += (
            f" The SRR is the average over firing phase. For {estimated:,} samples it is "
            "estimated from pilot decodes at nearby rates and each board's measured response."
        )
    if averaged := sources.get("averaged"):
        text += f" For {averaged:,} samples the SRR is averaged over decodes at {phases} phases."
    if (confirmed := summary["confirmation"]) and confirmed["rms_gap_db"] is not None:
        text += (
            f" Decoded at {phases} phases, {len(confirmed['rows'])} of the estimates were off by "
            f"{confirmed['rms_gap_db']:.2f} dB RMS, which changed "
            f"{len(confirmed['changed_verdicts'])} verdicts."
        )
    if sources and summary["beat_method"] != summary["method"]:
        text += f" Beats have no spec, and are scored with the {summary['beat_method']} decoder."
    return text


def sweep_tables(sweep: Sweep) -> dict[str, Table]:
    tables = {"Specs": _spec_table(sweep)}
    if sweep.mode == "grid":
        tables["Points"] = _grid_table(sweep)
    if sweep.sensitivity:
        rows = []
        is_whole = sweep.mode == "sensitivity"
        for name in sweep.samples.metric_names if is_whole else shown_metrics(sweep):
            leaders = list(sweep.sensitivity.shares(name).items())[:_LEADERS]
            named = (
                f"{sweep.label(factor)} {100 * share:.0f} %"
                for factor, share in leaders
                if share >= 0.005
            )
            rows.append([METRICS[name], ", ".join(named) or "no part moves it"])
        if "srr_db" in sweep.specs and sweep.luck_db:
            luck = f"{sweep.luck_db:.2g} dB RMS about these averages, from where the firings fall"
            rows.append(["SRR of one run, by chance", luck])
        tables["Causes"] = Table(("Metric", "Share of its variance"), rows)
    if sweep.mode != "grid":
        rows = [[reason, list_designators(parts)] for reason, parts in sweep.not_varied.items()]
        tables["Not varied"] = Table(("Not varied, and why", "Parts"), rows)
    if confirmed := sweep.confirmation:
        both = (confirmed.estimated, confirmed.decoded)
        rows = [
            [
                str(row),
                confirmed.reasons[k],
                *(show_number(each.metric("srr_db")[k]) for each in both),
            ]
            for k, row in enumerate(confirmed.rows)
        ]
        header = ("Sample", "Chosen as", "Estimated SRR (dB)", "Decoded at every phase")
        tables["Estimates against real decodes"] = Table(header, rows)
    if sweep.spice_check:
        gaps = sweep.spice_check.summary()["largest_disagreement"]
        rows = [[METRICS[name], f"{gaps.get(name, 0.0):.2g}"] for name in shown_metrics(sweep)]
        tables["Twin against ngspice"] = Table(("Metric", "Largest gap, twin to ngspice"), rows)
    return {title: table for title, table in tables.items() if table.rows}


def shown_metrics(sweep: Sweep) -> list[str]:
    """The metrics with a spec, and always the firing rate."""
    return list(dict.fromkeys(["firing_rate_hz", *sweep.specs]))


def show_value(sweep: Sweep, key: str, value: float) -> str:
    quantity = sweep.part_table.quantities.get(key) or quantities().get(key)
    return format_value(value, quantity.kind) if quantity else show_number(value)


def show_number(value: float | None, digits: int = 4) -> str:
    return "–" if value is None or value != value else f"{value:.{digits}g}"


def _spec_table(sweep: Sweep) -> Table:
    rows = []
    for name, spec in sweep.specs.items():
        found = sweep.spec_statistics(name)
        numbers = (found[key] for key in ("least", "mean", "greatest"))
        rows.append(
            [
                METRICS[name],
                str(spec),
                *map(show_number, (sweep.nominal.metric(name)[0], *numbers)),
                *(show_number(found[key], 3) for key in ("margin", "cpk")),
                str(found["failures"]),
                "FAIL"
                if found["failures"]
                else "not measured"
                if found["mean"] is None
                else "pass",
            ]
        )
    header = (
        "Spec",
        "Required",
        "Nominal",
        "Least",
        "Mean",
        "Greatest",
        "Margin",
        "Cpk",
        "Fail",
        "",
    )
    return Table(header, rows)


def _grid_table(sweep: Sweep) -> Table:
    samples, statuses = sweep.samples, sweep.samples.statuses(sweep.specs)
    names = list(dict.fromkeys([*shown_metrics(sweep), "srr_db"]))
    rows = [
        [
            *(show_value(sweep, key, value) for key, value in samples.values_of(row).items()),
            *(show_number(samples.metric(name)[row]) for name in names),
            statuses[row].replace("fail", "FAIL"),
        ]
        for row in range(min(len(samples), _GRID_ROWS))
    ]
    header = (*map(sweep.label, samples.keys), *(METRICS[name] for name in names), "")
    if len(samples) > _GRID_ROWS:
        rows.append(["more in samples.csv", *[""] * (len(header) - 1)])
    return Table(header, rows)

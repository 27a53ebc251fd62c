"""ecgtem netlist"""

import shlex
from pathlib import Path

from ecgtem_sim.cli import console, options


def netlist(
    design: options.DesignName = "board",
    settings: options.Settings = None,
    netlists: options.Netlists = None,
    accuracy: options.Accuracy = None,
    ecg: options.EcgSource = None,
    channel: options.Channel = None,
    fs: options.SampleRate = None,
    unit: options.Unit = None,
    start: options.Start = 0.0,
    duration: options.ShortDuration = 10.0,
    out: options.Out = Path("results/netlist"),
    as_json: options.Json = False,
) -> None:
    """Export a stand-alone deck for plain ngspice.

    `ngspice -b deck.cir` writes deck.raw, which `ecgtem reconstruct` reads.
    """
    loaded = options.design_from(design, settings, simulation__accuracy=accuracy)
    from ecgtem_sim.circuits.catalogue import circuit_of
    from ecgtem_sim.circuits.part_warnings import part_warnings
    from ecgtem_sim.files.output import OutputFolder
    from ecgtem_sim.workflows.netlist import RAW_FILE, export_deck
    from ecgtem_sim.workflows.provenance import with_provenance
    from ecgtem_sim.workflows.results import SUMMARY_FILES, write_summary
    from ecgtem_sim.workflows.sources import Sources

    record = options.input_from(
        ecg, channel, rate_hz=fs, unit=unit, start_s=start, duration_s=duration
    )
    files = export_deck(loaded, record, netlists)
    warnings = [*record.warnings, *part_warnings(circuit_of(loaded))]
    figures = {"warnings": warnings, "deck": "deck.cir", "duration_s": record.duration_s}
    summary = with_provenance(figures, record)
    with (
        OutputFolder(out, [*files, *SUMMARY_FILES], command="netlist") as folder,
        folder.replacing() as staging,
    ):
        for name, text in files.items():
            (staging / name).write_text(text, encoding="utf-8")
        write_summary(staging, summary, loaded, Sources.read(loaded, netlists))
    console.warn(warnings)
    if as_json:
        console.print_json(summary)
    else:
        console.say(f"Wrote {out / 'deck.cir'}. To run it and decode its firings:")
        console.say(f"  cd {shlex.quote(str(out))} && ngspice -b deck.cir")
        console.say(f"  ecgtem reconstruct {RAW_FILE} --design design.yaml")

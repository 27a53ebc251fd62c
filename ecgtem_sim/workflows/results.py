"""The files that every results folder has."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ecgtem_sim.design.model import Design
from ecgtem_sim.design.writer import dump_design
from ecgtem_sim.files.tables import to_json
from ecgtem_sim.workflows.sources import Sources

SOURCES = "sources"
SUMMARY_FILES = ("summary.json", "design.yaml", f"{SOURCES}/*")


def write_summary(
    folder: Path, summary: Mapping[str, Any], design: Design | None, sources: Sources | None = None
) -> None:
    """summary.json, and design.yaml with every value spelt out and a copy of its files.

    Work that takes long gives the `sources` that it read at its start.
    """
    if design is not None:
        sources = sources or Sources.read(design)
        sources.write(folder / SOURCES)
        text = dump_design(sources.found_in(Path(SOURCES), design))
        (folder / "design.yaml").write_text(text, encoding="utf-8")
    (folder / "summary.json").write_text(to_json(summary), encoding="utf-8")

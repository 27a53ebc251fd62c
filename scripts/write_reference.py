"""Writes the JSON Schema, and the table of docs/design-keys.md, from the design's own fields."""

import typing
from pathlib import Path

from pydantic.fields import FieldInfo

from ecgtem_sim.design.keys import quantities, walk_fields
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.values import format_value
from ecgtem_sim.design.writer import design_schema

ROOT = Path(__file__).resolve().parent.parent
_HEADING = "## Every key\n"
# These take the same keys as the common part.
_PLACES = ("parts.input_opamp", "parts.filter_opamp", "parts.integrator_opamp", "parts.reset_amp")


def reference_files() -> dict[Path, str]:
    page = ROOT / "docs" / "design-keys.md"
    lines = [page.read_text(encoding="utf-8").partition(_HEADING)[0] + _HEADING]
    lines.append("| Key | Default | Meaning |\n|---|---|---|")
    for key, field in walk_fields(Design):
        if not key.startswith(_PLACES):
            choices = [
                f"`{each}`" for each in typing.get_args(field.annotation) if type(each) is str
            ]
            meaning = (
                f"{field.description} One of {', '.join(choices)}."
                if choices
                else field.description
            )
            lines.append(f"| `{key}` | {_default(key, field)} | {meaning} |")
    return {page: "\n".join(lines) + "\n", ROOT / "configs" / "design.schema.json": design_schema()}


def _default(key: str, field: FieldInfo) -> str:
    if isinstance(field.default, dict):
        return "see above" if field.default else ""
    if field.default is None:
        return ""
    if key in quantities():
        return format_value(field.default, quantities()[key].kind)
    return str(field.default).lower()


if __name__ == "__main__":
    for path, text in reference_files().items():
        path.write_text(text, encoding="utf-8")

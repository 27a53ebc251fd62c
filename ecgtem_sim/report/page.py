"""A report: one HTML page that opens offline."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2
from matplotlib.figure import Figure


@dataclass(frozen=True)
class Table:
    """Rows of text. The cells "pass" and "FAIL" are coloured."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Section:
    """A heading, then what there is of a paragraph, a table and a figure."""

    title: str
    text: str = ""
    table: Table | None = None
    figure: Figure | None = None


def write_page(
    path: Path, title: str, lead: str, sections: Sequence[Section], warnings: Sequence[str] = ()
) -> None:
    """Write the page. All text is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
    )
    environment.filters["data_url"] = _data_url
    page = environment.get_template("page.html").render(
        title=title, lead=lead, sections=sections, warnings=warnings
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _data_url(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from ecgtem_sim import Ecg, load_design, load_input, run_design, save_run

NAME = "<script>document.title='ran'</script>$\\x$"
# The page goes in a frame of the given width, and reports on itself once it has loaded.
PROBE = """<iframe style="width:{width}px;height:800px" srcdoc="{page}" onload="
  const page = this.contentDocument, root = page.documentElement;
  document.body.textContent = JSON.stringify({{
    overflow: root.scrollWidth - root.clientWidth,
    drawn: [...page.images].map(image => image.naturalWidth > 0),
    scripts: page.scripts.length,
    named: page.body.innerText.includes('document.title')}})"></iframe>"""


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    out, design = tmp_path_factory.mktemp("report"), load_design("board", ["solver.method=linear"])
    save_run(run_design(design, Ecg(load_input(duration_s=3).samples_mv, 360, NAME)), out)
    return (out / "report.html").read_text()


@pytest.mark.parametrize("width", [1280, 375], ids=["laptop", "phone"])
def test_a_browser_shows_the_report_within_its_width(page, tmp_path, width):
    names = (os.environ.get("ECGTEM_BROWSER", "chromium"), "chromium-browser", "google-chrome")
    browser = next(filter(None, map(shutil.which, names)))
    (tmp_path / "probe.html").write_text(PROBE.format(width=width, page=html.escape(page)))
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom" + " --no-sandbox" * (
        os.geteuid() == 0
    )
    command = [
        browser,
        *flags.split(),
        f"--user-data-dir={tmp_path}/profile",
        (tmp_path / "probe.html").as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    found = json.loads(re.search(r"<body>(\{.*\})", dom)[1])
    assert found == {"overflow": 0, "drawn": [True] * 6, "scripts": 0, "named": True}


def test_the_report_needs_nothing_outside_itself(page):
    assert {
        link[:5].rstrip("0123456789") for link in re.findall(r'(?:src|href)="([^"]*)', page)
    } == {"data:", "#s"}

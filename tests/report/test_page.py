"""index.html in headless Chromium, and what `summarize` survives."""

import html
import itertools
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from scipy import stats

import coyote_opf
from coyote_opf.report import output, statistics
from tests.support import GRIDS, cli, write

LABEL = '<script>document.title="x"</script> & "q"'
CONFIG = {"system": GRIDS / "mesh.m", "evaluations": 500, "trials": 5}
PROBE = """<script>onload = () => { document.title = JSON.stringify({
  spills: document.documentElement.scrollWidth > innerWidth,
  images: [...document.images].map(image => image.naturalWidth > 0),
  cells: [...document.querySelectorAll('td')].map(cell => cell.textContent),
  verdict: document.querySelector('p').textContent}) }</script>"""


@pytest.mark.end_to_end
def test_the_page():
    algorithms = ["mcoa-sqp", {"name": "mcoa", "label": LABEL}]
    keys = {"algorithms": algorithms, "reference": True, "bound": True}
    results = coyote_opf.run(CONFIG | keys, name="a #1%", jobs=1)
    assert results.reference * 0.999 < results.bound <= results.trials.objective.min()
    assert "proven gap %" in cli("summarize", "results").stdout
    folder = Path("results", "summary").resolve()
    page = (folder / "index.html").read_text(encoding="utf-8")
    addresses = re.findall(r'(?:href|src)="([^"#][^"]*)"', page)
    assert len(addresses) > 20 and all((folder / unquote(a)).is_file() for a in addresses)
    assert "<script" not in page and "http" not in page
    assert "0.94 to 1.06 p.u. at 5 buses" in page and "500 power flows. The seed is 1." in page

    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    line = [browser, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run"]
    line += ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    line += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    line += [f"--user-data-dir={folder / 'profile'}", "--window-size=500,800", "--dump-dom"]
    dom = subprocess.run(
        [*line, write(folder / "probe.html", page + PROBE).as_uri()],
        capture_output=True, text=True, timeout=100,
    ).stdout  # fmt: skip
    seen = json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))
    assert seen["images"] == [True] * 4 and not seen["spills"]
    assert {LABEL, "P2 (MW)", "90"} <= set(seen["cells"])
    assert "mcoa-sqp ranks first" in seen["verdict"] and "significantly better" in seen["verdict"]


def test_a_damaged_folder_is_reported_and_the_rest_summarized(tmp_path):
    coyote_opf.run(CONFIG | {"system": GRIDS / "slack_too_small.m"}, name="sound", trials=1, jobs=1)
    write(tmp_path / "results" / "broken" / "experiment.json", "{")
    result = cli("summarize", "results", status=2)
    assert "broken" in result.stderr and "slack power of P1 by 1.108 MW" in result.stdout
    assert "Left out" in (tmp_path / "results" / "summary" / "index.html").read_text()


def test_a_name_that_the_disk_takes_for_a_new_one_is_not_deleted(tmp_path):
    """A second link to the file stands for a case-insensitive disk."""
    with output.open_output(tmp_path) as files:
        files.text("Study.md", "")
        files.text("gone.md", "")
    with output.open_output(tmp_path) as files:
        files.text("study.md", "new")
        if (tmp_path / "Study.md").read_text() != "new":
            (tmp_path / "Study.md").unlink()
            os.link(tmp_path / "study.md", tmp_path / "Study.md")
    assert (tmp_path / "Study.md").exists() and not (tmp_path / "gone.md").exists()


def test_friedmans_p_is_exact(monkeypatch):
    assert statistics.friedman_p(np.array([[1, 2, 3, 4]] * 2)) == pytest.approx(1 / 24)
    places = np.array([[1, 2, 3], [1.5, 1.5, 3], [2, 1, 3], [1, 3, 2]])
    observed = stats.friedmanchisquare(*places.T).statistic
    shuffles = itertools.product(*map(itertools.permutations, places))
    every = stats.friedmanchisquare(*np.array(list(shuffles)).T).statistic
    assert statistics.friedman_p(places) == pytest.approx(np.mean(every >= observed - 1e-9))
    monkeypatch.setattr(statistics, "_LISTED", 0)
    assert statistics.friedman_p(places) == pytest.approx(
        np.mean(every >= observed - 1e-9), abs=0.005
    )

import html
import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

import idpcore as ic
from idpcore import cli
from tests.text import flat

LABELS = ("<script>alert(1)</script>" + "x" * 40, "-$B$ with a long name that has spaces in it")
COLUMNS = "--time days --event relapsed --group treatment"
# Loads the report at the width of a phone, and with its print style at that of an A4 page.
HARNESS = """<iframe src="r.html" width="360"></iframe>
<iframe src="print.html" width="658"></iframe>
<script>onload = () => { document.title = JSON.stringify([...document.querySelectorAll("iframe")]
  .map(frame => { const page = frame.contentDocument, root = page.documentElement; return {
    overflow: root.scrollWidth - root.clientWidth,
    pictures: [...page.images].map(image => image.naturalWidth > 0),
    first: page.querySelector("h2").innerText,
    scripts: page.scripts.length,
    text: page.body.innerText.includes("<script>alert(1)"),
  }})) }</script>"""


@pytest.fixture
def hostile(tmp_path):
    text = Path("examples/hodgkin.csv").read_text()
    text = text.replace(",A", f",{LABELS[0]}").replace(",B", f",{LABELS[1]}")
    (path := tmp_path / "<b>.csv").write_text(text.replace(",", "\t"))
    return f"'{path}' {COLUMNS}"


def visible(page):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.S))


def test_it_opens_with_the_findings_and_its_command_makes_it_again(hostile, tmp_path, monkeypatch):
    flags = f"--horizon 1500 --dropouts --separator '\\t' --control='{LABELS[1]}' --header"
    flags += " --where relapsed=0 --where relapsed=1 --time-unit days --show-in years --times 1 2.5"
    assert cli.main(shlex.split(f"report {hostile} {flags} -o {tmp_path}/first.html")) == 0
    page = (tmp_path / "first.html").read_text()
    text = visible(page)
    order = [
        "Findings",
        "whatever the prior",
        "s_max = 2.59",
        "Follow-up",
        "Dropouts before",
    ]
    order += [
        "Survival at 2.5 years",
        "Peto-Peto",
        "Methods",
        "Mangili",
        "at least 0.975",
        "SHA-256",
    ]
    assert sorted(order, key=text.index) == order
    assert "<script" not in page and "<b>" not in page and str(tmp_path) not in page
    assert [source[:5] for source in re.findall(r'(?:src|href)="(.*?)"', page)] == ["data:"] * 4

    monkeypatch.chdir(tmp_path)
    command = re.sub("</?span>", "", re.search("<pre>(.*)</pre>", page)[1])
    program, *arguments = shlex.split(html.unescape(command))
    assert program == "idpcore" and cli.main(arguments) == 0
    assert (tmp_path / "report.html").read_text() == page


def test_the_advice_on_dropouts_is_given_only_where_it_can_be_followed(run):
    command = f"report examples/hodgkin.csv {COLUMNS} --horizon 1500 -o -"
    text = visible(run(command)[1])
    assert "Censored before the horizon: 3 in A and 3 in B." in text and "add --dropouts" in text
    assert "--dropouts" not in visible(run(f"{command} --rope 0.05")[1])


@pytest.mark.slow
@pytest.mark.skipif(
    not shutil.which("chromium") or "IDPCORE_CHECKED_BUILD" in os.environ, reason="needs Chromium"
)
def test_in_a_browser(hostile, run, tmp_path):
    def chromium(*arguments):
        flags = ["--headless", "--no-sandbox", "--allow-file-access-from-files"]
        flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        command = ["chromium", *flags, f"--user-data-dir={tmp_path}/profile", *arguments]
        return subprocess.run(command, capture_output=True, text=True, timeout=90).stdout

    assert run(f"report {hostile} --horizon 1500 --dropouts -o {tmp_path}/r.html")[0] == 0
    page = (tmp_path / "r.html").read_text()
    (tmp_path / "print.html").write_text(page.replace("@media print", "@media all"))
    (tmp_path / "harness.html").write_text(HARNESS)
    title = re.search("<title>(.*?)</title>", chromium("--dump-dom", tmp_path / "harness.html"))
    expected = {"overflow": 0, "pictures": [True] * 4, "first": "Findings", "scripts": 0}
    assert json.loads(html.unescape(title[1])) == [expected | {"text": True}] * 2
    chromium(f"--print-to-pdf={tmp_path}/r.pdf", tmp_path / "r.html")
    assert 3 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "r.pdf").read_bytes())) <= 7


def test_each_figure_is_of_the_claim_that_is_stated(run):
    command = f"report examples/hodgkin.csv {COLUMNS} --horizon 1500 -o -"
    text = flat(visible(run(f"{command} --control A --alternative longer --rope 0.2")[1]))
    assert "(one-sided, for a lower hazard in B) whole follow-up 10.6 1 0.00058" in text
    arms = ic.datasets.hodgkin()
    chance = ic.IDPTest(arms["B"], arms["A"], horizon=1500, rope=0.2).prob_longer
    claim = "later in B than in A up to time 1500 by more than 0.2 in theta"
    assert f"{claim} is {chance.lower:.3f} to {chance.upper:.3f}." in text

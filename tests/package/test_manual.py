"""The examples in the README and docs/ run, and print what they show."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from idpcore import cli
from tools import api_reference

PAGES = [Path("README.md"), *sorted(Path("docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=str)
def test_examples(page, tmp_path, monkeypatch, capsys):
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    shutil.copytree("examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for command, shown in re.findall(r"^\$ idpcore (.*)\n((?:(?!\$ |```).*\n)*)", text, re.M):
        assert cli.main(shlex.split(command)) == 0
        printed = capsys.readouterr().out
        assert not shown or doctest.OutputChecker().check_output(
            shown, printed, doctest.ELLIPSIS
        ), printed
    code = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.S))
    code = re.sub(r"\n\n(?=[^\n>])", "\n<BLANKLINE>\n", code)  # a blank line within some output
    examples = doctest.DocTestParser().get_doctest(code, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed == 0


def test_the_readme_shows_what_its_first_command_prints(capsys):
    text = Path("README.md").read_text(encoding="utf-8")
    assert cli.main(shlex.split(re.search(r"\.venv/bin/idpcore (.*)", text)[1])) == 0
    assert f"```text\n{capsys.readouterr().out}```" in text


def test_the_api_reference_is_current():
    assert Path("docs/api.md").read_text(encoding="utf-8") == api_reference.page()

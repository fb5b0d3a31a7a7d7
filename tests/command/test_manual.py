"""The manual's shell examples and recipes run, and print what the pages show."""

import os
import re
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest
from smsm._command import main

ROOT = Path(__file__).parents[2]
RECIPES = sorted(set((ROOT / "docs/recipes").glob("*.md")) - {ROOT / "docs/recipes/README.md"})
# The shell makes the files and splits the words. The commands then run here, which is quicker.
STAND_INS = 'smsm() { echo "$@"; }; pip() { :; }; python() { :; }; make() { :; }\n'

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the examples are for a POSIX shell")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        runpy.run_path(str(ROOT / "examples/sample_files.py"))
    return folder


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", ROOT / "docs/command.md", *RECIPES], ids=lambda page: page.name
)
@pytest.mark.slow
def test_a_page_runs_from_top_to_bottom(page, samples, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(samples, tmp_path / "work"))
    pattern = r"^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?"
    names, checked = {}, 0
    for language, code, shown in re.findall(pattern, page.read_text("utf-8"), re.S | re.M):
        if language == "sh":
            lines = subprocess.check_output(["sh", "-ec", STAND_INS + code], text=True).splitlines()
            assert [main(line.split()) for line in lines] == [0] * len(lines), capsys.readouterr()
            checked += len(lines)
        elif page in RECIPES:  # test_docs.py runs the other pages' Python.
            exec(code, names)
            checked += 1
        printed = capsys.readouterr().out
        for part in shown.split("...\n") if language == "sh" or page in RECIPES else []:
            assert part in printed
    assert checked > 0

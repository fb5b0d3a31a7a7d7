"""Every Python snippet of the manual runs, and its links lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import smsm

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def snippets(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.process
@pytest.mark.parametrize("page", list(filter(snippets, PAGES)), ids=lambda page: page.name)
def test_the_snippets_run_from_top_to_bottom(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(snippets(page)))
    done = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    shown = re.findall(r"^```python\n[^`]*^```\n\n```text\n([^`]*)```", page.read_text(), re.M)
    assert [output for output in shown if output not in done.stdout] == []


@pytest.mark.parametrize(
    "page", [*PAGES, *sorted(ROOT.glob("docs/*/*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs/api.md").read_text()
    assert [name for name in smsm.__all__ if f"`{name}" not in reference] == []


def test_the_readme_shows_the_quick_start():
    script = (ROOT / "examples/quick_start.py").read_text()
    assert snippets(ROOT / "README.md")[0] in script


def test_the_version_is_the_same_everywhere():
    assert f'version = "{smsm.__version__}"' in (ROOT / "pyproject.toml").read_text()
    assert f"smsm VERSION {smsm.__version__}" in (ROOT / "CMakeLists.txt").read_text()

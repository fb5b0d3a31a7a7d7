"""The example scripts run, and say what they should."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.process


def run(name, folder, *arguments):
    script = Path(__file__).parent.parent / "examples" / f"{name}.py"
    done = subprocess.run(
        [sys.executable, script, *arguments], cwd=folder, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize("name", ["marketing", "sensors", "investment", "welfare"])
def test_an_application_prints_a_plan_with_a_gap(name, tmp_path):
    assert re.search(r"Plan of \d+ picks.*gap +[\d.]+%", run(name, tmp_path), re.DOTALL)


def test_the_demo_proves_its_plan_and_saves_the_map(tmp_path):
    output = run("depots", tmp_path)
    assert "7,555 towns" in output
    assert float(re.search(r"within ([\d.]+)%", output)[1]) < 0.2
    assert (tmp_path / "depots.png").stat().st_size > 50_000


def test_the_papers_examples_agree_with_its_formulas(tmp_path):
    lines = run("paper", tmp_path, "10").splitlines()
    rows = [[float(cell) for cell in re.findall(r" (\d+\.\d{4})\b", line[36:])] for line in lines]
    examples, shares = ([row for row in rows if len(row) == size] for size in (6, 2))
    assert (len(examples), len(shares)) == (9, 9)
    for fixed, fixed_formula, adaptive, adaptive_formula, *_ in examples:
        assert fixed == pytest.approx(fixed_formula, abs=1e-4)
        assert adaptive == pytest.approx(adaptive_formula, rel=0.05)
    assert all(seen >= proven for seen, proven in shares)

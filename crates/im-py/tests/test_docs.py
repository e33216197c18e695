"""The examples in the docstrings and the manual, and the example script."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest

import indexmod

CRATE = Path(__file__).resolve().parents[1]
ROOT = CRATE.parents[1]
PAGES = [
    page
    for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
    if "import indexmod" in page.read_text(encoding="utf-8")
]
BLOCK = re.compile(r"(?<!<!-- not run -->\n)^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


def run(script, folder, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    subprocess.run([sys.executable, script], cwd=folder, check=True)


def test_docstrings():
    modules = [module for name, module in sys.modules.items() if name.startswith(indexmod.__name__)]
    outcomes = [doctest.testmod(module) for module in modules]
    assert sum(outcome.attempted for outcome in outcomes) > 0
    assert sum(outcome.failed for outcome in outcomes) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_blocks_of_a_page_run_as_one_script(page, tmp_path, monkeypatch):
    script = "\n".join(BLOCK.findall(page.read_text(encoding="utf-8")))
    assert script
    (tmp_path / "page.py").write_text(script, encoding="utf-8")
    run("page.py", tmp_path, monkeypatch)


def test_the_example_draws_its_picture(tmp_path, monkeypatch):
    run(CRATE / "examples" / "ber_with_bound.py", tmp_path, monkeypatch)
    assert (tmp_path / "ber_with_bound.png").read_bytes().startswith(b"\x89PNG")

"""The manual's code runs, its links lead somewhere, and it names what there is."""

import itertools
import re
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.aofdm import loading, modem
from manual import SAVED_FILE

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if "```python" in text_of(page)])
def test_the_code_runs(page, tmp_path):
    # A page's examples build on each other, and hold their own assertions. Its saved files
    # are run by test_tutorial.py.
    script = tmp_path / "page.py"
    text = re.sub(SAVED_FILE, "", text_of(page), flags=re.DOTALL)
    script.write_text("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)))
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", text_of(page)):
        assert (PAGES[page].parent / target).exists(), target
    assert page == "README.md" or f"(docs/{page})" in text_of("README.md")


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("loading.md", set(itertools.chain(*loading.ALGORITHMS.values()))),
        ("assignment.md", set(loading.ASSIGNMENT_ALGORITHMS)),
        ("python.md", {*modem.Transmitter().status(), *modem.Receiver().status()}),
    ],
)
def test_everything_is_named(page, names):
    assert names <= set(re.findall(r"`(\w+)`", text_of(page)))

"""The results that the manual quotes, and the examples that it shows."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from popfate import InputError, Model
from popfate.config.settings import STUDIES
from popfate.io.manual import QUOTE, pages_in, renew_quotes, stale_quotes

ROOT = Path(__file__).parents[1]
PAGE = """Holds <!--toy.share-->92%<!--/--> of the time.
<!--toy.table-->
<!--/-->
![Heads](docs/figures/toy/heads.png)
"""
QUOTES = {"toy.share": "82%", "toy.table": "| A |\n|---|\n| \\1 |\n"}


@pytest.fixture
def checkout(tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "README.md").write_text(PAGE)
    (tmp_path / "drawn/toy").mkdir(parents=True)
    (tmp_path / "drawn/toy/heads.png").write_bytes(b"picture")
    return tmp_path


def test_stale_quotes_are_named_and_then_renewed(checkout):
    assert stale_quotes(checkout, QUOTES) == [
        "README.md:1: toy.share says '92%', and is now '82%'.",
        "README.md:2: toy.table has changed.",
    ]
    renew_quotes(checkout, QUOTES, checkout / "drawn")
    assert stale_quotes(checkout, QUOTES) == []
    renewed = (checkout / "README.md").read_text()
    assert "-->82%<!--/--> of the time." in renewed
    assert "-->\n\n| A |\n|---|\n| \\1 |\n\n<!--/-->" in renewed
    assert (checkout / "docs/figures/toy/heads.png").read_bytes() == b"picture"


def test_a_quote_that_no_study_gives_is_refused(checkout):
    with pytest.raises(InputError, match=r"README.md quotes toy.table"):
        renew_quotes(checkout, {"toy.share": "82%"}, checkout / "drawn")
    assert (checkout / "README.md").read_text() == PAGE


@pytest.mark.parametrize("page", pages_in(ROOT), ids=lambda page: page.name)
def test_every_quote_is_filled_and_leaves_its_paragraph_whole(page):
    text = page.read_text()
    assert all(filling.strip() for _, filling in QUOTE.findall(text))
    # Markdown takes a line that starts with a comment for raw HTML.
    assert re.findall(r"^\s*(?:- )?<!--\w+\.\w+-->.+", text, re.MULTILINE) == []


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_page_takes_its_counts_from_the_workflow(study):
    assert f"<!--{study}.counts-->" in (ROOT / f"docs/studies/{study}.md").read_text()


def examples_in(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("name", ["python.md", "kernels.md"])
def test_the_python_examples_run(tmp_path, name):
    [code] = examples_in(ROOT / "docs" / name, "python")
    (script := tmp_path / "example.py").write_text(code)
    done = subprocess.run([sys.executable, script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.search(r"\d\.\d", done.stdout)


def test_the_model_files_in_the_manual_are_valid():
    texts = [text for page in pages_in(ROOT) for text in examples_in(page, "yaml")]
    models = [Model(yaml.safe_load(text)) for text in texts if text.startswith("species")]
    assert len(models) >= 5
    assert all(model.priors for model in models)

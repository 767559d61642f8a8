"""Answers that travel: the page of --out, labels in any script, R and ArviZ."""

import json
import re
import shlex
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pandas as pd
import popfate
import pytest
from harness import in_a_browser
from popfate import fonts
from popfate.io.files import folder_names

ROOT = Path(__file__).parents[1]
LABEL = "<img src=x onerror=alert(1)>{{7*7}}" + "long" * 30


def counts(*labels):
    rows = [(s, 2000 + t, n) for s in labels for t, n in enumerate([30, 34, 31, 40, 38, 45, 44])]
    return pd.DataFrame(rows, columns=["site", "year", "count"])


@pytest.mark.parametrize(("width", "flags"), [(375, []), (1280, ["--by", "site"])])
def test_the_page_of_an_answer(cli, tmp_path, width, flags):
    counts(LABEL, "CON").to_csv(file := tmp_path / "my counts.csv", index=False)
    said = cli.text("forecast", file, "--model", "gompertz", "--out", tmp_path, *flags)
    seen = in_a_browser(tmp_path / "forecast.html", width, tmp_path)
    assert (seen["overflow"], seen["broken"], seen["scripts"]) == (0, 0, 0)
    order = (
        "most likely be",
        "The numbers",
        "How the input was read",
        "effective draws",
        "Dunn PK",
    )
    assert sorted(order, key=seen["text"].index) == list(order)
    assert "{{7*7}}" in seen["text"]
    html = (tmp_path / "forecast.html").read_text()
    assert html.index('class="opening"') < html.index("<figure") < html.index("<table")
    assert not re.search('(src|href)="(?!data:)', html)
    command = re.search("^popfate (forecast.*)", seen["text"], re.MULTILINE)[1]
    assert cli.text(*shlex.split(command)) == said


def test_names_that_windows_reserves_are_not_used():
    names = folder_names(["CON", "aux", "NUL.txt", "COM1", "pond 1", "pond"])
    stems = {name.split(".")[0].upper() for name in names.values()}
    assert stems.isdisjoint({"CON", "AUX", "NUL", "COM1"})
    assert (names["pond"], len(stems)) == ("pond", 6)


def test_labels_are_never_boxes(tmp_path):
    with pytest.warns(UserWarning, match="code points"):
        assert fonts.drawable("é\U0010fff0") == "é[10FFF0]"
    if not fonts._family_with("池"):
        pytest.skip("no CJK font is installed")
    with warnings.catch_warnings(action="error", category=UserWarning):  # as for a missing glyph
        popfate.save(popfate.check(counts("北の池", "연못")), tmp_path, label="池塘")


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_reads_a_posterior():
    import arviz

    result = popfate.fit(counts("a"), model="gompertz")
    summary = arviz.summary(result.posterior, kind="stats", round_to="none")
    for name, found in result.parameters.items():
        assert summary["mean"][name] == pytest.approx(found.estimate, abs=0.2 * found.sd)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_recipe_for_r(cli, tmp_path, monkeypatch):
    code = "".join(re.findall("```r\n(.*?)```", (ROOT / "docs/r.md").read_text(), re.DOTALL))
    (tmp_path / "recipe.R").write_text(code + 'cat("\\n", risk, nrow(ahead), length(weights))')
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    done = subprocess.run(["Rscript", "recipe.R"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    risk, rows, models = map(float, done.stdout.split()[-3:])
    assert 0 < risk < 1
    [saved] = (tmp_path / "answers").glob("*.json")
    assert (rows, models) == (4, len(json.loads(saved.read_text())["models"]))

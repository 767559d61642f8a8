"""What an answer says: its opening, its methods, the tables of its page, and --help."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import popfate
import pytest
from popfate.cli.help import EXAMPLES
from popfate.fitting import correction
from popfate.io.layout import blocks
from popfate.questions.methods.references import cited_in
from popfate.questions.plain import about, will

ROOT = Path(__file__).parents[1]
FALLING = pd.DataFrame({"year": range(2010, 2020), "count": [40, 35, 33, 24, 20, 17, 11, 9, 6, 3]})


def methods(result):
    return " ".join(result.methods_text)


def test_a_forecast_opens_with_its_own_numbers_and_ends_with_its_sampling():
    found = popfate.forecast(FALLING, model="exponential", horizon=2021, threshold=2)
    [series], (size, risk, assumed) = found.series, found.opening
    assert (
        f"By year 2021, the population will most likely be about {series['size'][2, -1]:g}" in size
    )
    assert "down from" in size
    assert f"below 2 on the way is about {series['p_below_threshold'][-1]:.0%}" in risk
    assert "the model holds, and that no immigrant arrives" in assumed
    said = str(found)
    assert said.startswith(size)
    assert said.index("Forecast for") < said.index("Read 10") < said.index("effective draws")


@pytest.mark.parametrize(
    ("chance", "words"),
    [
        (0.95, "will very probably last"),
        (0.5, "may or may not last"),
        (0.2, "will probably not last"),
    ],
)
def test_words_for_chances(chance, words):
    assert will(chance, "last") == words


def test_numbers_are_rounded_for_a_sentence():
    assert list(map(about, [0, 0.01234, 7.04, 4874, -151])) == ["0", "0.012", "7", "4,900", "-150"]


def test_methods_follow_the_process_and_the_survey():
    events, generations = (
        methods(popfate.forecast(FALLING, model=model, scatter=scatter))
        for model, scatter in (("exponential", True), ("ricker", False))
    )
    for words in ("continuous time", "Gillespie", "scatter between surveys"):
        assert words in events
        assert words not in generations
    assert "discrete generations, with negative binomial offspring" in generations


def test_methods_say_how_the_likelihood_was_corrected(monkeypatch):
    def cited(**flags):
        text = methods(popfate.fit(FALLING, model="exponential", **flags))
        return {one.split()[0] for one in cited_in(text)} & {"Vihola", "Tran"}

    assert cited() == {"Vihola"}
    assert cited(likelihood="filter") == set()
    monkeypatch.setattr(correction, "_largest_shift", lambda *_: 1.0)  # as if it were far off
    assert cited() == {"Tran"}


def test_methods_claim_no_check_that_was_not_made():
    assert "residuals" not in methods(popfate.fit(FALLING[:4], model="exponential"))


def test_the_curve_with_an_optimum_is_not_called_schoolfields_own():
    rates = pd.DataFrame({"temperature": [10, 15, 20, 25, 30], "rate": [0.2, 0.4, 0.7, 0.8, 0.1]})
    assert "added term for deaths" in methods(popfate.temperature(rates, curve="optimum"))
    assert "Schoolfield" not in methods(popfate.temperature(rates, curve="arrhenius"))


def test_a_summary_becomes_tables():
    lines = ["Title:", "  Size: 3 (95% interval 1 to 5)", "  a  b c", "  1    2", "Note: all said."]
    assert [(block.kind, [row.cells for row in block.rows]) for block in blocks(lines)] == [
        ("heading", [["Title"]]),
        ("pairs", [["Size", "3", "95% interval 1 to 5"]]),
        ("columns", [["a", "b c"], ["1", "2"]]),
        ("text", [["Note: all said."]]),
    ]


def test_risks_of_dated_series_are_drawn_over_calendar_years():
    dates = ["2001-05-01", "2001-05-08", "2006-06-01", "2006-06-09", "2014-05-02", "2021-05-20"]
    table = pd.DataFrame(
        {
            "site": np.repeat(["a", "b"], 6),
            "date": dates * 2,
            "count": FALLING["count"][:6].tolist() * 2,
        }
    )
    found = popfate.forecast(table, model="exponential", horizon="10y", threshold=10, pool="full")
    [ax] = [ax for ax in popfate.plot(found).axes if ax.get_ylabel() == "Chance"]
    assert (ax.get_xlabel(), len(ax.lines)) == ("Year", 2)
    assert ax.lines[0].get_xdata()[-1] == pytest.approx(2031.4, abs=0.1)


def test_help_is_in_groups(cli):
    said = cli.text("forecast", "--help")
    sections = dict(re.findall(r"^(The \w+):\n((?: .*\n)+)", said, re.MULTILINE))
    flags = {"question": "--horizon", "survey": "--fraction", "file": "--sheet", "fit": "--model"}
    assert all(flag in sections[f"The {title}"] for title, flag in flags.items())
    listed = re.findall(r"^  ([a-z]+)  +[A-Z]", cli.text("--help"), re.MULTILINE)
    assert set(listed) == {name.split()[0] for name in EXAMPLES} | {"models", "run", "init"}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_in_each_help_is_a_whole_command(cli, monkeypatch, name):
    monkeypatch.chdir(ROOT)
    [example] = re.findall(r"^  popfate (.*)", cli.text(*name.split(), "--help"), re.MULTILINE)
    given = {}
    monkeypatch.setattr("popfate.cli.analyses.answer", lambda _, **options: given.update(options))
    cli.text(*shlex.split(example))
    assert given
    assert all(Path(word).exists() for word in example.split() if word.startswith("examples/"))

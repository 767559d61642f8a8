"""The commands of the tutorial and the README, as written there."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from popfate import open_cube

ROOT = Path(__file__).parents[1]
PAGES = (ROOT / "docs/tutorial.md").read_text() + (ROOT / "README.md").read_text()
COMMANDS = [
    shlex.split(line)
    for line in re.findall(
        r"^(?:\.venv/bin/)?popfate (.*examples/.*|design .*|extinction .*)$", PAGES, re.MULTILINE
    )
]
PONDS = next(command for command in COMMANDS if "--by" in command)
PETRELS, PLANS = (command for command in COMMANDS if "--scenario" in command)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "command",
    [c for c in COMMANDS if c[0] != "run" and c not in (PONDS, PETRELS, PLANS)],
    ids=lambda c: c[0],
)
def test_command_answers(cli, command):
    wanted = "North +7 +54" if command[0] == "check" else "95% interval|Mean time|cheapest design"
    said = cli.text(*command)
    assert re.search(wanted, said)
    opening = said.partition("\n\n")[0].splitlines()
    assert len(opening) in (2, 3)
    assert all(sentence.endswith(".") for sentence in opening)


@pytest.mark.slow
def test_the_ponds_go_as_the_tutorial_says(cli):
    north, south = cli.json(*PONDS)["groups"].values()
    assert north["growth_rate"]["lower"] < 0.12 / 7 < north["growth_rate"]["upper"]
    assert north["p_growth"] > 0.95
    assert 0.4 < south["p_extinct_by_horizon"] < 0.6
    assert "by day 268 (2025-12-31)" in cli.text(*PONDS)


def test_the_plans_go_as_the_tutorial_says(cli):
    found = cli.json(*PLANS)
    unaided = {entry["name"]: entry["p_below_threshold"][-1] for entry in found["series"]}
    assert max(unaided, key=unaided.get) == "Ridge"
    for plan in found["scenarios"].values():
        risk = sum(entry["p_below_threshold"][-1] for entry in plan["series"])
        assert 0.35 < risk / sum(unaided.values()) < 0.65


def test_the_petrels_go_as_the_tutorial_says(cli):
    found = cli.json(*PETRELS)
    unaided = found["total"]["p_below_threshold"][-1]
    left = {k: v["total"]["p_below_threshold"][-1] / unaided for k, v in found["scenarios"].items()}
    assert unaided == pytest.approx(0.6, abs=0.05)
    assert [left["safer fishing"], left["clear the rats"]] == pytest.approx([0.5, 0.5], abs=0.1)
    assert 0.6 < left["move in chicks"] < 1
    assert found["sensitivity"][0]["name"] == "survival"


def test_survival_times_carry_the_unit_in_their_header(cli):
    assert "extinction, in weeks" in cli.text("survival", "examples/jars.csv", "--end", 10)


@pytest.mark.slow
def test_analyses_in_the_workflow(cli):
    [command] = [c for c in COMMANDS if c[0] == "run"]
    with Path("examples/release.csv").open("a") as file:
        file.write("=<b>$_$;07/04/2025;3\n")
    cli.text(*command)
    ponds = open_cube("results/analyses/ponds.nc")
    assert ponds.value.sel(group="North", quantity="p_growth", statistic="estimate") > 0.95
    assert "two or more times" in ponds.status.sel(group="=<b>$_$").item()
    assert "\n'=<b>$_$," in Path("results/analyses/ponds.csv").read_text()
    assert len(list(Path("results/figures/analyses/ponds").glob("*.png"))) == 3

    before = Path("results/analyses/ponds.nc").stat().st_mtime_ns
    with Path("examples/jars.csv").open("a") as file:
        file.write("31,poor,worm,2\n")
    cli.text(*command)
    assert (
        "worm"
        in json.loads(Path("results/analyses/jars.json").read_text())["groups"]["all"]["species"]
    )
    assert Path("results/analyses/ponds.nc").stat().st_mtime_ns == before


@pytest.mark.slow
def test_trends_and_projections_in_the_workflow(cli):
    Path("two.yaml").write_text(
        "analyses:\n"
        "  woods: {question: trend, file: examples/scheme.csv}\n"
        "  birds: {question: project, file: examples/petrel.csv, n0: 80}\n"
    )
    cli.text("run", "analyses", "--configfile", "two.yaml")
    woods, birds = (
        json.loads(Path(f"results/analyses/{name}.json").read_text())["groups"]["all"]
        for name in ("woods", "birds")
    )
    assert woods["annual_change"]["lower"] < -0.057 < woods["annual_change"]["upper"]
    assert birds["lambda"]["estimate"] == pytest.approx(0.9644, abs=1e-4)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("fracton: 0.5", "analyses.a.fracton: no such key. Did you mean fraction"),
        ("fraction: 5", "fraction must be at most 1"),
        ("by: Lake", "no column 'Lake'"),
    ],
)
def test_bad_analyses_are_refused_before_any_job(cli, entry, message):
    Path("bad.yaml").write_text(
        f"analyses:\n  a: {{question: growth, file: examples/release.csv, {entry}}}"
    )
    assert message in cli.refusal("run", "analyses", "--configfile", "bad.yaml")
    assert not Path("results").exists()


@pytest.mark.slow
def test_plain_snakemake_keeps_labels_as_text():
    rows = (
        f"{plot},{year},{n + year}" for plot, n in (("008", 10), ("010", 500)) for year in range(6)
    )
    Path("plots.csv").write_text("\n".join(["plot,year,count", *rows]))
    Path("a.yaml").write_text(
        "analyses: {a: {question: trend, file: plots.csv, where: {plot: 010}}}"
    )
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "-c1", "analyses"]
    subprocess.run([*command, "--configfile", "a.yaml"], check=True)
    found = json.loads(Path("results/analyses/a.json").read_text())["groups"]["all"]
    assert found["total"]["size"][2][0] > 400

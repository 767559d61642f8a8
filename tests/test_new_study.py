"""A study is one folder, one rule file and its values in the config."""

from popfate import open_cube
from test_workflow import Project

FOLDER = {
    "__init__.py": "",
    "captions.yaml": "heads: Heads in simulated throws.",
    "settings.py": """
from popfate.config.base import Axis, Experiment, Fraction, Replicates, Section, named

class Coins(Section):
    bias: Axis[Fraction] = named("chance of heads")

class Throws(Experiment):
    grid: Coins
    throws: Replicates

class Study(Section):
    coins: Throws
""",
    "cells.py": """
from popfate.grid.cell import averaged

def throw(streams, *, bias, throws):
    return averaged("heads", streams("throws").random(throws) < bias, "share of heads")
""",
    "figures.py": """
from popfate.style import panels

def heads(coins):
    figure, [[ax]] = panels(1, 1, 2)
    ax.plot(coins.bias, coins.heads)
    return figure
""",
    "claims.py": """
from popfate.studies.claims import Claims, Finding, Near, Value, at

claims = Claims()

@claims("Folklore", "A fair coin shows heads", Near(0.5, 0.01))
def fair(cubes):
    coin = at(cubes["coins"], bias=0.5)
    return Finding(Value(coin.heads, coin.heads_error), "Simulated throws.")
""",
}
RULES = """
study = plan.study("toy")
study.experiment("coins", "cells:throw")
study.figure("heads", "figures", ["coins"])

rule toy:
    input:
        study.targets,
"""


def test_a_new_study_runs(tmp_path):
    project = Project(tmp_path)
    (folder := tmp_path / "lib/popfate/studies/toy").mkdir()
    for name, text in FOLDER.items():
        (folder / name).write_text(text)
    (tmp_path / "workflow/rules/toy.smk").write_text(RULES)
    with (tmp_path / "config/config.yaml").open("a") as config:
        config.write("toy: {coins: {grid: {bias: [0.5, 1]}, throws: 10000}}\n")

    assert "1 agree" in project.python("popfate", "run", "toy", "--cores", "1")
    assert open_cube(tmp_path / "results/toy/coins.nc").heads.sel(bias=1) == 1
    assert (tmp_path / "results/figures/toy/heads.png").exists()
    assert "results/figures/toy/heads.png" in project.snakemake("--dry-run", "report")

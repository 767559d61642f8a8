"""popfate among its libraries: Snakemake's conventions, type checkers, and numba's cache."""

import json
import os
import subprocess
import sys
import sysconfig
import threading
from pathlib import Path
from pkgutil import resolve_name

import jsonschema
import pytest
import yaml
from popfate import open_cube
from popfate.cli.workflow import DEFAULTS
from popfate.config.settings import STUDIES, load, schema
from popfate.grid.launching import keep_one_timer
from popfate.io.rows import as_markdown
from snakemake.scheduling.job_scheduler import JobScheduler

ROOT = Path(__file__).parents[1]
COUNTS = "year,count\n" + "".join(f"{2000 + t},{20 + 3 * t}\n" for t in range(6))


def python(*arguments, cwd=None, executable=sys.executable, **variables):
    done = subprocess.run(
        [executable, *arguments],
        cwd=cwd,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout + done.stderr


@pytest.mark.slow
def test_answers_follow_the_content_of_their_files_and_get_a_report_alone(cli, tmp_path):
    files = {
        "counts.csv": COUNTS,
        "model.yaml": cli.text("models", "random_walk"),
        "plans.csv": "scenario,year,released\nhelp,2006,5\n",
    }
    entry = {
        "question": "forecast",
        "file": "counts.csv",
        "model": "model.yaml",
        "scenario": "plans.csv",
    }
    for name, text in (files | {"popfate.yaml": json.dumps({"analyses": {"mine": entry}})}).items():
        (tmp_path / name).write_text(text)
    run = "-m", "popfate", "run", "analyses"
    assert "report.html" in python(*run, cwd=tmp_path)
    page = (tmp_path / "results/report.html").read_text()
    assert (page.count("<img"), "claims" in page) == (1, False)
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n")
        os.utime(tmp_path / name, (1, 1))
        assert "fit_group" in python(*run, "--snakemake", "-n", cwd=tmp_path), name
        (tmp_path / name).write_text(text)
    assert "Nothing to be done" in python(*run, "--snakemake", "-n", cwd=tmp_path)


def test_layers_merge_as_snakemake_merges_them(tmp_path):
    def grid(alpha):
        return {"competition": {"coefficients": {"grid": {"alpha12": alpha, "alpha21": 0.5}}}}

    layers = {"list.yaml": grid([0.1, 0.2]), "range.yaml": grid({"count": 3})}
    for name, layer in layers.items():
        (tmp_path / name).write_text(json.dumps(layer))
    (tmp_path / "popfate.yaml").write_text("# seed: 2\n")
    cube, ours = (
        "results/competition/coefficients.nc",
        load([DEFAULTS, *map(tmp_path.joinpath, layers)]),
    )
    flags = ["--configfile", *layers, "--config", "cells_per_job=null"]
    python("-m", "snakemake", cube, "-c1", "-s", ROOT / "Snakefile", *flags, cwd=tmp_path)
    assert open_cube(tmp_path / cube).alpha12.values.tolist() == [-0.5, 0.5, 1.5]
    assert ours.competition.coefficients.grid.alpha12 == [-0.5, 0.5, 1.5]
    said = python("-m", "popfate", "run", cube, "--snakemake", " ".join(flags), cwd=tmp_path)
    assert "Nothing to be done" in said


def test_the_workflow_is_a_module_under_a_python_with_a_space_in_its_path(tmp_path):
    python("-m", "venv", "--without-pip", environment := tmp_path / "my env")
    site = next(environment.glob("lib/*/site-packages"))
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    # As in a conda environment, popfate comes from the post-deploy script alone.
    variables = {"PATH": f"{environment}/bin:{os.environ['PATH']}", "PYTHONPATH": ""}
    script = ROOT / "workflow/envs/jobs.post-deploy.sh"
    python(script, executable="bash", POPFATE_PACKAGE=str(ROOT / "lib/popfate"), **variables)
    (tmp_path / "Snakefile").write_text(
        f"module popfate:\n    snakefile: {str(ROOT / 'workflow/Snakefile')!r}\n"
        "    config: {'seed': 7}\n    prefix: 'theirs'\n\nuse rule * from popfate as popfate_*\n"
    )
    cube, inside = "theirs/results/competition/examples.nc", environment / "bin/python"
    python("-m", "snakemake", cube, "-c1", cwd=tmp_path, executable=inside, PYTHONPATH="")
    assert open_cube(tmp_path / cube).seed == 7
    assert (
        "cpu_time" in (tmp_path / "theirs/results/benchmarks/competition/examples.tsv").read_text()
    )


@pytest.mark.parametrize("snakefile", ["Snakefile", "workflow/Snakefile"])
def test_plain_snakemake_gets_the_default_profile(tmp_path, monkeypatch, snakefile):
    from snakemake.cli import parse_args

    monkeypatch.chdir(tmp_path)
    assert parse_args(["-c1", "-s", str(ROOT / snakefile)])[1].scheduler == "greedy"


def test_the_schema_is_current_and_checks_configs():
    stored = json.loads((ROOT / "workflow/schemas/config.schema.json").read_text())
    assert stored == schema(), "run make format"
    for config in ROOT.glob("config/*.yaml"):
        jsonschema.validate(yaml.safe_load(config.read_text()), stored)
    with pytest.raises(jsonschema.ValidationError, match="cout"):
        jsonschema.validate({"establishment": {"ability": {"times": {"cout": 3}}}}, stored)


@pytest.mark.parametrize("study", STUDIES)
def test_claims_name_figures_that_exist(study):
    claims = resolve_name(f"popfate.studies.{study}.claims:claims")
    captions = yaml.safe_load((ROOT / f"lib/popfate/studies/{study}/captions.yaml").read_text())
    named = {claim.figure for claim in claims.listed} - {""}
    assert named
    assert named | set(claims.about.gallery) <= set(captions)
    assert all(claim.topic for claim in claims.listed if claim.source != "popfate")
    assert all(point.support and point.others for point in claims.about.open_points)


def test_mypy_sees_the_public_types(tmp_path):
    from mypy import api

    (tmp_path / "mine.py").write_text(
        "import popfate\npopfate.forecast('a', hindcast='two')\npopfate.fot"
    )
    said = api.run([str(tmp_path / "mine.py")])[0]
    assert '"hindcast" to "forecast" has incompatible type' in said
    assert 'no attribute "fot"' in said


def test_kernels_for_different_cpus_never_share_a_file(tmp_path):
    code = "from popfate.closed_form.forward import _chance as f; f(0, 1.0, 1.0, 0.0, 1.0)\n"
    code += "print(len(f.stats.cache_hits))"
    generic = {"NUMBA_CPU_NAME": "generic"}
    assert python("-c", code, POPFATE_CACHE=str(tmp_path)) == "0\n"
    [own] = tmp_path.rglob("*.nb?")
    own.unlink()  # as if neither had seen the other's work
    assert python("-c", code, POPFATE_CACHE=str(tmp_path), **generic) == "0\n"
    assert not own.exists()
    assert python("-c", code, POPFATE_CACHE=str(tmp_path), **generic) == "1\n"


def test_markdown_cells_stay_text():
    lines = as_markdown([{"a_b": "x|y\nz", "c": "007"}]).splitlines()
    assert [cell.strip() for cell in lines[2].split(" | ")] == [r"| x\|y z", "007 |"]


def test_the_scheduler_keeps_one_timer():
    keep_one_timer()
    scheduler = object.__new__(JobScheduler)
    scheduler._open_jobs = wakes = threading.Semaphore(0)
    for _ in range(2):
        for _ in range(5):
            scheduler._schedule_reevalutation(0.5)
        assert wakes.acquire(timeout=30)
        assert not wakes.acquire(timeout=0.2)

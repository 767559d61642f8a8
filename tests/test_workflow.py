"""The real workflow, on a copy of the project so that its sources can be edited."""

import csv
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from pkgutil import resolve_name

import pytest
import xarray as xr
import yaml
from harness import in_a_browser
from popfate import open_cube
from popfate.config.settings import STUDIES
from popfate.io.rows import read_rows

ROOT = Path(__file__).parents[1]
REPORT = "results/report.html"
FIGURE = "results/figures/establishment/fig3.png"
ONLY_WITH_PUBLIC_DATA = {"leary", "pennekamp"}


class Project:
    def __init__(self, folder):
        self.folder = folder
        for part in ("lib", "workflow", "scripts", "config", "envs"):
            shutil.copytree(ROOT / part, folder / part, symlinks=True)
        shutil.copy(ROOT / "Snakefile", folder)

    def python(self, *arguments, succeeds=True):
        done = subprocess.run(
            [sys.executable, "-m", *arguments],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(self.folder / "lib")},
            capture_output=True,
            text=True,
        )
        assert (done.returncode == 0) == succeeds, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout + done.stderr

    def snakemake(self, *arguments, **options):
        return self.python("snakemake", *arguments, "--configfile", "config/quick.yaml", **options)

    def planned(self):
        """The files that a run would make."""
        lines = re.findall(r"^ +output: (.*)$", self.snakemake("--dry-run"), re.MULTILINE)
        return {path for line in lines for path in line.split(", ")}

    def planned_after_editing(self, source):
        path = self.folder / "lib/popfate" / source
        before, times = path.read_bytes(), path.stat()
        path.write_bytes(before + b"# edited\n")
        os.utime(path, (1, 1))  # its date says nothing
        try:
            return self.planned()
        finally:
            path.write_bytes(before)
            os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("project"))
    project.said = project.python("popfate", "run", "--quick", "--cores", "2")
    return project


def test_every_captioned_figure_and_the_claims_are_made(project):
    for captions in ROOT.glob("lib/popfate/studies/*/captions.yaml"):
        folder = project.folder / "results/figures" / captions.parent.name
        names = yaml.safe_load(captions.read_text()).keys() - ONLY_WITH_PUBLIC_DATA
        assert {p.name for p in folder.iterdir()} == {
            f"{n}.{kind}" for n in names for kind in ("png", "pdf")
        }
    with (project.folder / "results/claims.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert {row["run"] for row in rows} == {"quick"}
    assert all(row["reason"] and (row["ours"] or row["verdict"] == "not testable") for row in rows)
    assert next(row for row in rows if "resident stays" in row["claim"])["verdict"] == "differs"


def wrong_values_turn_what_agrees(results):
    """Returns how many claims agree."""
    agreeing = 0
    for table in results.glob("*/claims.csv"):
        cubes = {file.stem: open_cube(file) for file in table.parent.glob("*.nc")}
        claims = resolve_name(f"popfate.studies.{table.parent.name}.claims:claims")
        points = claims.about.open_points
        for claim in claims.listed:
            assert claim.published.tolerance()
            if claim.judged(cubes, points)["closest_reading"] == "agrees":
                agreeing += 1
                for wrong in claim.published.wrong():
                    row = claim._replace(published=wrong).judged(cubes, points)
                    assert "agrees" not in (row["closest_reading"], row["verdict"])
    return agreeing


def test_a_wrong_published_value_turns_every_verdict_of_agreement(project):
    assert wrong_values_turn_what_agrees(project.folder / "results") > 10


def test_no_stand_in_carries_a_real_name(project):
    for file in project.folder.glob("results/foodweb/*.nc"):
        assert all(
            name.startswith(("species", "predator")) for name in open_cube(file).species.values
        )


def test_the_run_shows_progress_and_ends_with_the_tally(project):
    assert "steps (100%) done" in project.said
    assert re.search(
        r"\d+ claims: \d+ agree, \d+ differ, \d+ cannot be tested.*quick", project.said
    )


def test_the_report_is_self_contained_and_opens_on_a_summary(project):
    page = (project.folder / REPORT).read_text()
    assert page.count('<figure><img src="data:image/png') == len(
        list(project.folder.glob("results/figures/*/*.png"))
    )
    assert page.index("Quick run") < page.index("Summary") < page.index("<img") < 9000
    pair = page.split('id="establishment-fixed_resident"')[1].split("</section>")[0]
    assert "<img" in pair
    assert "resident stays" in pair
    assert not re.search(r'(src|href)="(?!data:|#)', page)


@pytest.mark.parametrize("width", [375, 1280])
def test_the_report_in_a_browser(project, width, tmp_path):
    seen = in_a_browser(project.folder / REPORT, width, tmp_path)
    assert (seen["overflow"], seen["broken"], seen["lost_links"]) == (0, 0, 0)
    assert seen["beside"] == (width > 1000)


def test_each_study_of_the_report_begins_with_its_question_and_citation(project):
    page = (project.folder / REPORT).read_text()
    opening = page.split('<h2 id="establishment">')[1].split("<img")[0]
    assert opening.index("?</strong>") < opening.index("Palamara") < opening.index("How we read")


def test_the_reproduction_leaves_out_our_own_validation(project):
    said = project.snakemake("reproduction", "--dry-run", "--forceall")
    studies = set(re.findall(r"results/(\w+)/claims.csv", said))
    assert studies == set(STUDIES) - {"recovery", "forecasting", "monitoring", "community"}
    assert REPORT in said
    assert "results/recovery" not in said


def test_the_manual_is_not_checked_against_a_quick_run(project):
    said = project.snakemake("update_docs", "--cores", "1", succeeds=False)
    assert "The manual quotes a full run" in said


def test_snakemakes_own_report_holds_the_figures(project):
    project.snakemake("competition", "--report", "own.zip")
    names = zipfile.ZipFile(project.folder / "own.zip").namelist()
    assert any(name.endswith("rounding.png") for name in names)


def test_every_cube_describes_its_variables(project):
    for file in project.folder.glob("results/*/*.nc"):
        cube = open_cube(file)
        assert all({"long_name", "units"} <= set(cube[name].attrs) for name in cube.variables), file
        assert cube.attrs["run"] == "quick"


def test_a_second_run_does_nothing(project):
    assert "Nothing to be done" in project.snakemake("--cores", "2")


def test_a_deleted_figure_is_rebuilt_alone(project):
    (project.folder / FIGURE).unlink()
    assert project.planned() == {FIGURE, FIGURE.replace(".png", ".pdf"), REPORT}
    project.snakemake("--cores", "1")
    assert (project.folder / FIGURE).exists()


def test_editing_a_plot_refits_nothing(project):
    planned = project.planned_after_editing("studies/establishment/figures/maps.py")
    assert FIGURE in planned
    assert all(path.startswith("results/figures/establishment/") for path in planned - {REPORT})


def test_editing_a_likelihood_refits_what_uses_it(project):
    cubes = {p for p in project.planned_after_editing("closed_form/filter.py") if p.endswith(".nc")}
    assert "results/establishment/ability.nc" in cubes
    assert "results/establishment/paths.nc" not in cubes


@pytest.mark.slow
def test_cores_and_batching_do_not_change_a_cube(project):
    cube = "results/establishment/coverage.nc"
    project.snakemake(cube, "--cores", "1", "--directory", "again", "--config", "cells_per_job=1")
    assert len(list((project.folder / "again/results/establishment/cells/coverage").iterdir())) == 4
    xr.testing.assert_identical(
        open_cube(project.folder / cube), open_cube(project.folder / "again" / cube)
    )


def test_a_bad_setting_stops_the_workflow_before_any_job(project):
    said = project.snakemake("--cores", "1", "--config", "cells_per_jobs=2", succeeds=False)
    assert "Did you mean cells_per_job?" in said
    assert "Job stats" not in said


@pytest.mark.slow
def test_public_data_add_their_figures(project, public_data):
    figure, claims = "results/figures/temperature/leary.png", "results/foodweb/claims.csv"
    flags = "--directory", "real", "--published-data", os.path.relpath(public_data, project.folder)
    declining = figure.replace("leary", "pennekamp")
    project.python("popfate", "run", figure, declining, claims, "--quick", *flags)
    rows = read_rows([project.folder / "real" / claims])
    averages = [row["verdict"] for row in rows if "in treatment" in row["claim"]]
    assert averages == ["agrees", "depends on reading", "agrees", "agrees"]
    assert wrong_values_turn_what_agrees(project.folder / "real/results") > 15
    assert (project.folder / "real" / figure).exists()
    assert '"2, 8","2, 8",agrees' in (project.folder / "real" / claims).read_text()
    assert "agrees" not in (project.folder / claims).read_text()
    assert open_cube(project.folder / "real/results/temperature/leary.nc").data.startswith("Leary")

"""Runs that are killed, starved or given damaged files. They use one small cube."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import pytest
import xarray as xr
from popfate import InputError, open_cube
from popfate.cli.workflow import DEFAULTS
from popfate.config.settings import load
from popfate.io.cubes import write_cube

CUBE = "results/competition/coefficients.nc"


def command(folder, alphas=(0.2, 0.9, 1.2), *flags):
    folder.mkdir(exist_ok=True)
    design = {"grid": {"alpha12": alphas, "alpha21": [0.1, 0.5]}, "cells_per_job": 1}
    (folder / "popfate.yaml").write_text(json.dumps({"competition": {"coefficients": design}}))
    return [
        sys.executable,
        "-m",
        "popfate",
        "run",
        CUBE,
        "--cores",
        "2",
        "--directory",
        folder,
        *flags,
    ]


def run(*arguments, code=0, **options):
    done = subprocess.run(command(*arguments), capture_output=True, text=True, **options)
    assert done.returncode == code, done.stderr
    return done.stdout + done.stderr


def cells(folder):
    return sorted(folder.glob("results/competition/cells/*/[!.]*.npz"))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    run(folder := tmp_path_factory.mktemp("finished"))
    return folder


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "a copy")


@pytest.mark.parametrize(
    ("done", "how"),
    [
        (3, signal.SIGKILL),
        (2, signal.SIGTERM),
        *(pytest.param(done, signal.SIGKILL, marks=pytest.mark.slow) for done in (0, 6)),
    ],
)
def test_a_killed_run_resumes_with_the_same_command(finished, tmp_path, done, how):
    with subprocess.Popen(
        command(tmp_path), start_new_session=True, stderr=subprocess.DEVNULL
    ) as process:
        while process.poll() is None and not (
            len(cells(tmp_path)) >= done and any(tmp_path.glob(".snakemake/locks/*"))
        ):
            time.sleep(0.01)
        os.killpg(process.pid, how)
    assert not (tmp_path / CUBE).exists()
    run(tmp_path)
    xr.testing.assert_identical(open_cube(tmp_path / CUBE), open_cube(finished / CUBE))


def test_a_live_run_is_not_taken_over(cli, tmp_path):
    with subprocess.Popen(
        command(tmp_path), stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL
    ) as process:
        while not any(tmp_path.glob(".snakemake/locks/*")):
            time.sleep(0.01)
        assert "still going" in cli.refusal("run", "--directory", tmp_path)
    assert process.returncode == 0


def test_a_lock_from_another_machine_needs_consent(cli, copy):
    (copy / ".snakemake/locks").mkdir(exist_ok=True)
    (copy / ".snakemake/locks/0.output.lock").write_text(CUBE)
    (copy / ".snakemake/host").write_text("elsewhere")
    assert "elsewhere. If that run is dead, add --unlock" in cli.refusal("run", "--directory", copy)
    run(copy, (0.2, 0.9, 1.2), "--unlock")


@pytest.mark.slow
def test_a_corrupt_cell_is_named_and_a_missing_one_is_made_again(finished, copy):
    damaged, *others = cells(copy)
    damaged.write_bytes(damaged.read_bytes()[:300])
    (copy / CUBE).unlink()
    assert f"{damaged.name} cannot be read" in run(copy, code=1)
    kept = [file.stat().st_mtime_ns for file in others]
    damaged.unlink()
    run(copy)
    assert [file.stat().st_mtime_ns for file in others] == kept
    xr.testing.assert_identical(open_cube(copy / CUBE), open_cube(finished / CUBE))


@pytest.mark.parametrize("records_lost", [False, True])
def test_a_narrowed_grid_keeps_no_old_cell(copy, records_lost):
    if records_lost:
        shutil.rmtree(copy / ".snakemake")
    run(copy, [0.9])
    assert open_cube(copy / CUBE).alpha12.values.tolist() == [0.9]


def test_quick_and_full_runs_never_pass_for_each_other(finished, copy):
    run(copy, (0.2, 0.9, 1.2), "--quick")
    quick = open_cube(copy / CUBE)
    assert (quick.run, json.loads(quick.config)["replicates"]) == ("quick", 100)
    run(copy)
    xr.testing.assert_identical(open_cube(copy / CUBE), open_cube(finished / CUBE))


def test_a_write_that_runs_out_of_room_names_its_file_and_keeps_the_old_one(finished, tmp_path):
    cube, path = open_cube(finished / CUBE), tmp_path / "cube.nc"
    path.write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        with pytest.raises(OSError, match=r"Cannot write .*cube\.nc"):
            write_cube(cube, path, config={})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_an_unwritable_folder_is_named(cli, tmp_path):
    (tmp_path / "results").write_text("a file in the way")
    assert f"Cannot write in {tmp_path / 'results'}" in cli.refusal("run", "--directory", tmp_path)


def test_a_cube_from_a_newer_format_is_refused_by_name(finished, tmp_path):
    open_cube(finished / CUBE).assign_attrs(format_version=2).to_netcdf(tmp_path / "new.nc")
    with pytest.raises(InputError, match=r"new\.nc has format version 2"):
        open_cube(tmp_path / "new.nc")


def test_yaml_exponents_are_numbers(tmp_path):
    (tmp_path / "c.yaml").write_text(
        "temperature: {designs: {grid: {fracsamp: [1e-3]}, experiments: 1e2}}"
    )
    designs = load([DEFAULTS, tmp_path / "c.yaml"]).temperature.designs
    assert (designs.grid.fracsamp, designs.experiments) == ([0.001], 100)


def test_a_cube_opens_for_appending(finished, tmp_path):
    path = shutil.copy(finished / CUBE, tmp_path)
    xr.Dataset({"mine": 1.5}).to_netcdf(path, mode="a", engine="netcdf4")
    assert {"mine", "extinct"} <= set(open_cube(path))


def test_a_dry_run_claims_no_results(tmp_path):
    assert "results are in" not in run(tmp_path, (0.2,), "--snakemake", "-n")

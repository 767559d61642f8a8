"""The generic profile against a mock of Slurm, whose jobs wait until the test runs them."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from test_faults import CUBE, command

STATUS = Path(__file__).parents[1] / "workflow/profiles/cluster-generic/status.sh"
SLURM = {
    "sbatch": 'for job; do :; done; cp "$job" "$Q/$$.sh"; echo PENDING > "$Q/$$.state"; echo $$\n'
    '[ ! -e "$Q/open" ] || { sh "$job" > /dev/null 2>&1; echo COMPLETED > "$Q/$$.state"; }',
    "squeue": 'for job; do :; done; cat "$Q/${job#*=}.state"',
    "scancel": 'sleep 0.5; for job; do echo CANCELLED > "$Q/$job.state"; done',
}


def install(folder, monkeypatch, **commands):
    for name, text in commands.items():
        (folder / name).write_text(f"#!/bin/sh\nQ='{folder}'\n{text}\n")
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=":")


FORGOTTEN = "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1"
TIMED_OUT = "echo 'slurm_load_jobs error: Socket timed out on send/recv operation' >&2; exit 1"
NO_ACCOUNTS = "echo 'Slurm accounting storage is disabled' >&2; exit 1"
LIVE = "PENDING REQUEUE_HOLD RESIZING SIGNALING STAGE_OUT STOPPED SPECIAL_EXIT RESV_DEL_HOLD"


@pytest.mark.parametrize(
    ("squeue", "sacct", "verdict"),
    [
        *((f"echo {state}", NO_ACCOUNTS, "running") for state in LIVE.split()),
        ("echo TIMEOUT", NO_ACCOUNTS, "failed"),
        (TIMED_OUT, NO_ACCOUNTS, "running"),
        (TIMED_OUT, "echo COMPLETED", "success"),
        (FORGOTTEN, "echo CANCELLED by 0", "failed"),
        (FORGOTTEN, TIMED_OUT, "running"),
        (FORGOTTEN, NO_ACCOUNTS, "failed"),
    ],
)
def test_only_slurms_word_fails_a_job(tmp_path, monkeypatch, squeue, sacct, verdict):
    install(tmp_path, monkeypatch, squeue=squeue, sacct=sacct)
    assert subprocess.check_output([STATUS, "7;cluster"], text=True) == f"{verdict}\n"


def start(folder):
    flags = "--profile", "cluster-generic", "--snakemake", "--seconds-between-status-checks 1"
    return subprocess.Popen(
        command(folder / "work", [0.2], *flags),
        start_new_session=True,
        stderr=subprocess.PIPE,
        text=True,
    )


def states(folder):
    return [file.read_text().strip() for file in folder.glob("*.state")]


@pytest.fixture
def queued(tmp_path, monkeypatch):
    install(tmp_path, monkeypatch, **SLURM)
    with start(tmp_path) as process:
        while states(tmp_path) != ["PENDING"] * 2:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        time.sleep(1)  # for Snakemake to note them
        yield process


def test_ctrl_c_leaves_no_job_in_the_queue(queued, tmp_path):
    for _ in range(2):
        os.killpg(queued.pid, signal.SIGINT)
        time.sleep(0.2)
    assert "The run was stopped" in queued.stderr.read()
    assert states(tmp_path) == ["CANCELLED"] * 2


@pytest.mark.slow
def test_a_killed_runs_jobs_are_not_submitted_again(queued, tmp_path):
    os.killpg(queued.pid, signal.SIGKILL)
    queued.wait()
    with start(tmp_path) as again:
        assert "Waiting for the last run's cluster jobs (2)" in again.stderr.readline()
        (tmp_path / "open").touch()
        for job in list(tmp_path.glob("*.sh")):
            subprocess.run(["sh", job], check=True, capture_output=True)
            job.with_suffix(".state").write_text("COMPLETED\n")
        said = again.stderr.read()
    assert again.returncode == 0, said
    assert (tmp_path / "work" / CUBE).exists()
    assert states(tmp_path) == ["COMPLETED"] * 3  # the two batches, and the cube


@pytest.mark.parametrize("profile", ["slurm", "cluster-generic"])
def test_no_bundle_of_jobs_waits_for_itself(tmp_path, profile):
    """The community study has cells that need an earlier cube."""
    flags = "--directory", tmp_path, "--profile", profile, "--snakemake", "--dry-run"
    planned = subprocess.run(
        [sys.executable, "-m", "popfate", "run", "community", "--quick", *flags],
        capture_output=True,
        text=True,
    )
    assert planned.returncode == 0, planned.stderr

"""`popfate run` and `popfate init`: the workflow, from any folder."""

import hashlib
import json
import re
import signal
import subprocess
import sys
import threading
from contextlib import chdir
from pathlib import Path
from typing import Annotated, Any

import typer

from popfate.cli.cluster import Cluster
from popfate.cli.folder import RESUME, explain_failure, prepare_folder
from popfate.cli.options import Word, flag
from popfate.cli.passed_on import PassedOn
from popfate.errors import InputError
from popfate.io.claims import tally
from popfate.io.files import write_text
from popfate.io.rows import read_rows
from popfate.sources import ROOT

DEFAULTS, OWN_CONFIG = ROOT / "config/config.yaml", "popfate.yaml"
_GRACE = 10  # seconds, for Snakemake to cancel its cluster jobs
_CHATTER = re.compile(
    r"\[\w{3} \w{3} .*\]$|Select jobs|Execute \d|Finished jobid|Config file|Assuming unr"
    r"|Using shell|Using.* profile|Rules claiming|Conda environments"
)
Directory = Annotated[Path, flag("The working folder, where results/ goes.", metavar="DIR")]


def run(
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            help="reproduction, a study, analyses, report, or files. Default: everything."
        ),
    ] = None,
    cores: Annotated[str, flag("How many cores to use, or all.", metavar="N")] = "all",
    quick: Annotated[bool, flag("Every figure, on coarse grids.", "--quick")] = False,
    directory: Directory = Path(),
    configfile: Annotated[
        list[Path] | None,
        flag(f"Settings laid over the defaults and {OWN_CONFIG}.", metavar="FILE"),
    ] = None,
    published_data: Annotated[
        Word,
        flag("Use the public data sets: download, or their folder.", metavar="download|FOLDER"),
    ] = None,
    profile: Annotated[
        Word, flag("slurm, cluster-generic, or a profile's folder.", metavar="NAME")
    ] = None,
    unlock: Annotated[
        bool, flag("Take over from a run on another machine that has died.", "--unlock")
    ] = False,
    snakemake: Annotated[str, flag("More flags for Snakemake, in quotes.", metavar="FLAGS")] = "",
) -> None:
    """Make the cubes, figures, claims and report. Run it again to resume after any interruption."""
    if cores != "all" and not (cores.isdecimal() and int(cores) > 0):
        raise InputError(f"--cores must be a whole number from 1, or all; not {cores!r}.")
    passed = PassedOn.read(snakemake)
    own = [directory / OWN_CONFIG] * (directory / OWN_CONFIG).exists()
    layers = [ROOT / "config/quick.yaml"] * quick + own + (configfile or []) + passed.configfiles
    if published_data not in (None, "none", "download"):  # as typed, not from the working folder
        published_data = str(Path(published_data or "").expanduser().resolve())
    given = passed.config | ({"published_data": published_data} if published_data else {})
    directory, chosen = directory.resolve(), _profile(profile) if profile else None
    flags = prepare_folder(directory, unlock=unlock)
    config = _checked_config(directory, layers, given, quick)

    command = [sys.executable, "-m", "popfate.cli.snakemake", *(targets or []), *flags]
    command += ["--snakefile", str(ROOT / "workflow/Snakefile"), "--directory", str(directory)]
    command += ["--keep-going", "--quiet", "rules", "reason", "host", "--configfile", str(config)]
    command += ["--workflow-profile", str(ROOT / "workflow/profiles/default")]
    command += ["--profile", str(chosen)] if chosen else []
    command += [] if profile and cores == "all" else ["--cores", cores]
    cluster = Cluster.of(directory, chosen, passed.status, passed.cancel)
    try:
        if not passed.only_looks:
            cluster.wait_for_left_jobs()
        failed = _show([*command, *passed.flags])
    except KeyboardInterrupt:
        previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
        cluster.cancel_left_jobs()
        signal.signal(signal.SIGINT, previous)
        print(f"The run was stopped. {RESUME}", file=sys.stderr)
        raise typer.Exit(1) from None
    if failed:
        print(explain_failure(directory), file=sys.stderr)
        raise typer.Exit(1)
    if not passed.only_looks:
        print(_closing_words(directory / "results", targets or []))


def _checked_config(
    directory: Path, layers: list[Path], given: dict[str, Any], quick: bool
) -> Path:
    """One file for Snakemake, which so sees what was checked, however the layers were written."""
    from popfate.config.settings import load, merged  # slow to import, and not needed for --help

    changes = merged(layers, given)
    with chdir(directory):  # where the config's relative paths start
        settings = load([DEFAULTS], changes)
        if settings.analyses:
            from popfate.questions.listed import listed_analyses

            listed_analyses(settings)
    if quick and not settings.quick:
        raise InputError(
            "The config sets quick to false, which would pass a quick run off as a full one."
        )
    text = json.dumps(changes, default=str)
    # A queued job reads it later, so another run must not write over it.
    path = directory / f".snakemake/configs/{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
    write_text(path, text)
    return path


def _show(command: list[str]) -> int:
    """Run Snakemake, passing on its progress and errors but not its bookkeeping."""
    stopped = threading.Event()
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, errors="replace") as process:

        def stop(*_: object) -> None:
            """Snakemake can hang if its jobs are stopped under it. A killed run resumes safely."""
            stopped.set()
            if sys.platform != "win32":  # there the console tells it, and nothing else can
                process.send_signal(signal.SIGINT)
            deadline = threading.Timer(_GRACE, process.kill)
            deadline.daemon = True
            deadline.start()

        previous = {
            number: signal.signal(number, stop) for number in (signal.SIGTERM, signal.SIGINT)
        }
        for line in process.stderr or ():
            if not _CHATTER.match(line):
                print(line, end="", file=sys.stderr, flush=True)
    for number, handler in previous.items():
        signal.signal(number, handler)
    if stopped.is_set():
        raise KeyboardInterrupt
    return process.returncode


def _profile(name: str) -> Path:
    shipped = ROOT / "workflow/profiles"
    for folder in (Path(name), shipped / name):
        if folder.is_dir():
            return folder.resolve()
    known = ", ".join(sorted(path.name for path in shipped.iterdir() if path.name != "default"))
    raise InputError(f"--profile must be a folder or one of {known}; not {name!r}.")


def _closing_words(results: Path, targets: list[str]) -> str:
    """Of the claims, only those that this run brought up to date."""
    lines = [f"The results are in {results}."]
    whole = not targets or {"all", "report", "reproduction"} & set(targets)
    tables = (
        [results / "claims.csv"] if whole else [results / name / "claims.csv" for name in targets]
    )
    if rows := read_rows(table for table in tables if table.is_file()):
        lines.append(tally(rows))
        if any(row["run"] == "quick" for row in rows):
            lines[-1] += " This was a quick run, so do not quote them."
    if (whole or targets == ["analyses"]) and (results / "report.html").exists():
        lines.append(f"Open {results / 'report.html'} to see everything.")
    return "\n".join(lines)


def init(directory: Directory = Path()) -> None:
    """Write a commented config to edit. `popfate run` reads it from the same folder."""
    if (path := directory / OWN_CONFIG).exists():
        raise InputError(f"{path} exists already. Edit it, or move it away first.")
    general, studies = DEFAULTS.read_text(encoding="utf-8").split("\n\n", 1)
    # The designs are commented out, so that they do not undo --quick.
    designs = "".join(f"# {line}".rstrip() + "\n" for line in studies.splitlines())
    hint = "# To change a design, remove the # from its line and from the lines that it sits under."
    write_text(path, f"{general}\n\n{hint}\n{designs}")
    print(f"Wrote {path}. Edit it, then run `popfate run` there.")

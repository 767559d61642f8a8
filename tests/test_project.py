"""The project's own promises: its layers, its package, and what earlier releases gave users."""

import inspect
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import popfate
import typer
import yaml
from popfate.cli.main import app
from popfate.cli.workflow import DEFAULTS
from popfate.config.settings import load
from popfate.sources import PACKAGE, direct_imports

ROOT, FIXTURES = Path(__file__).parents[1], Path(__file__).parent / "fixtures"
# A part may import from itself and from those after it. As in docs/architecture.md.
LAYERS = [
    "cli",
    "studies",
    "questions",
    "smoothing",
    "fitting",
    "tables",
    "grid",
    "closed_form",
    "inference",
    "filters",
    "simulation",
    "observations",
    "dynamics",
    "exact",
    "models",
    "lanes",
    "style",
    "fonts",
    "config",
    "io",
]
LAYERS += ["jit", "sources", "arrays", "progress", "errors", "version"]
MODULES = [
    ".".join(p.relative_to(PACKAGE.parent).with_suffix("").parts) for p in PACKAGE.rglob("[!_]*.py")
]


def test_imports_point_one_way():
    def depth(module):
        return LAYERS.index(module.split(".")[1])

    imports = [(module, used) for module in MODULES for used in direct_imports(module)]
    assert len(imports) > 300
    assert [pair for pair in imports if depth(pair[0]) > depth(pair[1])] == []


def test_imports_are_written_so_that_rules_can_find_them():
    hidden = re.compile(r"^\s*(from \.|import popfate\.)", re.MULTILINE)
    assert [path for path in PACKAGE.rglob("*.py") if hidden.search(path.read_text())] == []


def test_importing_popfate_loads_nothing_heavy():
    code = "import sys, popfate; print({'numpy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_conda_environment_and_the_project_agree_with_the_pins():
    pins = (ROOT / "envs/requirements.txt").read_text().splitlines()
    assert yaml.safe_load((ROOT / "workflow/envs/jobs.yaml").read_text())["dependencies"][-1] == {
        "pip": pins
    }
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = {re.split("[>=]", name)[0].lower() for name in project["dependencies"]}
    assert wanted <= {pin.split("==")[0] for pin in pins}
    assert "--editable .." in (ROOT / "envs/environment.yaml").read_text()
    assert "://" not in "".join(pins)


def test_the_wheel_runs_the_workflow_away_from_the_checkout(tmp_path):
    leave = shutil.ignore_patterns(".*", "results", "tests", "build", "*.egg-info")
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=leave, symlinks=True)
    build = [
        "pip",
        "wheel",
        "--quiet",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "-w",
        tmp_path,
        source,
    ]
    subprocess.run([sys.executable, "-m", *build], check=True)
    shutil.rmtree(source)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site := tmp_path / "site packages")
    installed = set(site.rglob("*"))
    (folder := tmp_path / "my work").mkdir()
    variables = os.environ | {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1"}
    for arguments in (["init"], ["run", "results/figures/competition/rounding.png", "--quick"]):
        subprocess.run(
            [sys.executable, "-m", "popfate", *arguments], cwd=folder, env=variables, check=True
        )
    assert (folder / "results/figures/competition/rounding.png").exists()
    assert set(site.rglob("*")) == installed
    assert (site / "popfate/bundle/workflow/profiles/slurm/config.yaml").exists()


def test_init_writes_the_defaults_and_overwrites_nothing(cli, tmp_path):
    cli.text("init", "--directory", tmp_path)
    written = tmp_path / "popfate.yaml"
    assert load([DEFAULTS, written]) == load([DEFAULTS])
    assert "exists already" in cli.refusal("init", "--directory", tmp_path)
    written.write_text(
        re.sub(
            r"^#( (?= |\w+:$|#)|$)",
            "",
            written.read_text().split("sits under.\n")[1],
            flags=re.MULTILINE,
        )
    )
    assert (
        yaml.safe_load(written.read_text())["predation"]
        == yaml.safe_load(DEFAULTS.read_text())["predation"]
    )


def public_surface():
    """Names that programs may rely on: Python arguments, and the commands' flags."""
    found = set()
    for name in popfate.__all__:
        arguments = (
            [] if name == "InputError" else inspect.signature(getattr(popfate, name)).parameters
        )
        found |= {f"popfate.{name}", *(f"popfate.{name}({argument})" for argument in arguments)}
    waiting = [("popfate", typer.main.get_command(app))]
    while waiting:
        path, command = waiting.pop()
        found |= {
            f"{path} {flag}" for one in command.params for flag in one.opts + one.secondary_opts
        }
        waiting += [
            (f"{path} {name}", below) for name, below in getattr(command, "commands", {}).items()
        ]
    return found


def test_the_public_surface_is_the_declared_one():
    """Add new names to the file. Never remove one."""
    assert public_surface() == set((FIXTURES / "public_surface.txt").read_text().splitlines())


def test_a_version_1_cube_opens_whole():
    cube = popfate.open_cube(FIXTURES / "cube_v1.nc")
    assert dict(cube.extinct.sizes) == {"alpha12": 2, "alpha21": 1, "species": 2}
    assert cube.extinct.sel(alpha12=1.5, species=1).item() == 1
    assert cube.relationship.values.ravel().tolist() == ["parasitic", "competitive"]
    assert (cube.format_version, json.loads(cube.config)["generations"]) == (1, 100)


def test_a_first_release_config_still_loads():
    assert load([DEFAULTS, FIXTURES / "config_v1.yaml"]).establishment.ability.datasets == 30

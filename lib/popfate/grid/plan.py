"""What the rule files declare, and the files and jobs that follow from it.

Imported by the Snakefile, so it names cell functions and plots without importing them.
"""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from functools import cache, cached_property
from itertools import filterfalse, product
from pathlib import Path
from typing import Any

import yaml

from popfate.config.about import about_study
from popfate.config.base import Experiment
from popfate.config.settings import Settings
from popfate.grid.cell import digest
from popfate.sources import PACKAGE, files_of

DOWNLOADS = "results/data"


def code_of(*functions: str) -> list[str]:
    """The source files behind modules, or functions written `module:function`."""
    files = {path for name in functions for path in files_of(name.split(":")[0])}
    if PACKAGE / "models/files.py" in files:
        files.update(PACKAGE.glob("models/catalogue/**/*.yaml"))
    if PACKAGE / "observations/family.py" in files:  # it finds the families by their files
        files.update(PACKAGE.glob("observations/[!_]*.py"))
    if PACKAGE / "io/pages.py" in files:
        files.update(PACKAGE.glob("io/templates/*.html"))
    return sorted(map(str, files))


def contents_of(files: Iterable[str]) -> str:
    return digest([_checksum(file, Path(file).stat().st_ctime_ns) for file in files])


@cache
def _checksum(file: str, _last_change: int) -> str:
    with Path(file).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@dataclass(frozen=True)
class Grid:
    study: str
    name: str
    function: str
    data: str  # "simulated", "calculated", or whom to credit for them
    section: Experiment
    settings: Settings
    files: dict[str, str]  # by the keyword that the cell function takes each as
    after: dict[str, "Grid"] = field(default_factory=dict)  # so too, those whose cubes it takes

    @property
    def inputs(self) -> dict[str, str]:
        return self.files | {keyword: grid.cube for keyword, grid in self.after.items()}

    @property
    def cube(self) -> str:
        return f"results/{self.study}/{self.name}.nc"

    @cached_property
    def code(self) -> list[str]:
        return code_of(self.function, "popfate.grid.batch")

    @cached_property
    def batches(self) -> dict[str, dict[str, Any]]:
        """Jobs by name. That is a digest of the job, its code and its data, so no other can
        reuse its file."""
        axes = self.section.grid.model_dump()
        cells = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
        size = self.settings.cells_per_job or self.section.cells_per_job
        shared = {
            "function": self.function,
            "contents": contents_of(
                [*self.code, *filterfalse(Plan.is_downloaded, self.files.values())]
            ),
            "seed": self.settings.seed,
            "experiment": f"{self.study}/{self.name}",
            "settings": self.section.model_dump(exclude={"grid", "cells_per_job"}) | self.inputs,
        }
        if self.after:
            earlier = [list(grid.batches) for grid in self.after.values()]
            shared["contents"] = digest([shared["contents"], earlier])
        jobs = (shared | {"cells": cells[i : i + size]} for i in range(0, len(cells), size))
        return {digest(job)[:16]: job for job in jobs}

    @property
    def cell_files(self) -> list[str]:
        return [f"results/{self.study}/cells/{self.name}/{job}.npz" for job in self.batches]

    @property
    def layout(self) -> dict[str, Any]:
        axes = type(self.section.grid).model_fields
        return {
            "config": self.section.model_dump(exclude={"cells_per_job"}),
            "labels": {name: axis.json_schema_extra for name, axis in axes.items()},
            "attributes": {
                "study": self.study,
                "experiment": self.name,
                "seed": self.settings.seed,
                "run": "quick" if self.settings.quick else "full",
                "data": self.data,
            },
        }


@dataclass(frozen=True)
class Plot:
    function: str
    cubes: list[str]


@dataclass
class Study:
    name: str
    settings: Settings
    grids: dict[str, Grid] = field(default_factory=dict)
    plots: dict[str, Plot] = field(default_factory=dict)
    tables: list[str] = field(default_factory=list)

    def experiment(
        self,
        name: str,
        cell: str,
        *,
        data: str = "simulated",
        files: dict[str, str] | None = None,
        after: Sequence[str] = (),
    ) -> None:
        """`name` is a key of the study's config, and `cell` a `module:function` of its package.

        The cell gets the cube of each experiment in `after`, as a path under that one's name.
        """
        earlier = {one: self.grids[one] for one in after}
        section = getattr(getattr(self.settings, self.name), name)
        function = f"popfate.studies.{self.name}.{cell}"
        self.grids[name] = Grid(
            self.name, name, function, data, section, self.settings, files or {}, earlier
        )

    def published(
        self, name: str, cell: str, *, credit: str, after: Sequence[str] = (), **files: str
    ) -> None:
        """An experiment on public data. Without them, its cell gets no files and must simulate."""
        source = self.settings.published_data
        lacking = source != "download" and not all(
            Path(source, f).is_file() for f in files.values()
        )
        if source == "none" or lacking:
            self.experiment(name, cell, after=after)
        else:
            folder = DOWNLOADS if source == "download" else source
            self.experiment(
                name,
                cell,
                data=credit,
                after=after,
                files={key: f"{folder}/{file}" for key, file in files.items()},
            )

    def figure(self, name: str, module: str, cubes: Sequence[str]) -> None:
        """Drawn by the function `name` in the study's `module`, from `cubes` in order."""
        function = f"popfate.studies.{self.name}.{module}:{name}"
        self.plots[name] = Plot(function, [self.grids[cube].cube for cube in cubes])

    @property
    def cubes(self) -> list[str]:
        return [grid.cube for grid in self.grids.values()]

    @property
    def figures(self) -> list[str]:
        stems = (f"results/figures/{self.name}/{name}" for name in self.plots)
        return [f"{stem}.{suffix}" for stem in stems for suffix in ("png", "pdf")]

    @property
    def targets(self) -> list[str]:
        return [*self.cubes, *self.figures, *self.tables, f"results/{self.name}/claims.md"]

    @cached_property
    def captions(self) -> dict[str, str]:
        return yaml.safe_load((PACKAGE / "studies" / self.name / "captions.yaml").read_bytes())

    @property
    def contents(self) -> dict[str, Any]:
        """What the report shows."""
        return {
            "about": asdict(about_study(self.name)),
            "captions": {
                f"results/figures/{self.name}/{name}.png": self.captions[name]
                for name in self.plots
            },
            "tables": self.tables,
        }


@dataclass
class Plan:
    settings: Settings
    studies: dict[str, Study] = field(default_factory=dict)

    @staticmethod
    def is_downloaded(file: str) -> bool:
        """If so, its checksum is pinned."""
        return file.startswith(f"{DOWNLOADS}/")

    def study(self, name: str) -> Study:
        return self.studies.setdefault(name, Study(name, self.settings))

    @property
    def reproductions(self) -> dict[str, Study]:
        """The studies that reproduce a source, as opposed to those that test popfate."""
        return {name: study for name, study in self.studies.items() if about_study(name).authors}

    def grid(self, wildcards: Any) -> Grid:
        return self.studies[wildcards.study].grids[wildcards.experiment]

    def plot(self, wildcards: Any) -> Plot:
        return self.studies[wildcards.study].plots[wildcards.figure]

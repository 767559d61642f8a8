"""The layout of `--help`: flags and commands in groups, and an example of each command."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

_QUESTION = "The question"
# By the names of their parameters. Any other flag is about the question.
_FLAGS = {
    "The survey": "fraction observation sampled_volume total_volume dilution season scatter end "
    "checks introduced",
    "The file": "column where by exclude sheet wide decimal dates start encoding ignore sum "
    "repeats match_case logged plate_map blank species temperature_unit",
    "The fit": "model fix closed environment covariates pool fit_release_survival curve dwell "
    "likelihood sampler paths seed",
    "The output": "as_json out help",
}
_COMMANDS = {
    "From counts of a population": "check trend forecast fit extinction",
    "From a matrix or a model, with no counts": "project",
    "From a release or an experiment": "establishment invasibility growth temperature survival",
    "Before you collect data": "design",
    "Models, and the workflow": "models run init",
}
# By what follows `popfate`. They run as written, in a checkout.
EXAMPLES = {
    "check": "examples/release.csv",
    "trend": "examples/scheme.csv --generation-time 4y",
    "forecast": "examples/reintroduction.csv --observation binomial --fraction 0.8",
    "fit": "examples/flasks.csv --model logistic --fraction 0.05",
    "project": "examples/petrel.csv --n0 80 --threshold 20",
    "establishment": "examples/release.csv --by Pond --fraction 0.5",
    "growth": "examples/flasks.csv --n0 50 --fraction 0.05",
    "temperature": "examples/warming.csv --n0 100",
    "extinction": "--birth 1.5 --death 0.5 --ceiling 30",
    "invasibility": "examples/census.csv --n0 5 --target 500",
    "survival": "examples/jars.csv --end 10",
    "design temperature": "--capacity 2000 --fractions 0.05 --surveys 5",
    "design establishment": "--alpha 0.8 --replicates 1,3,5",
    "design release": "examples/reintroduction.csv --observation binomial --fraction 0.8",
}


def _write(formatter: Any, sections: dict[str, list[tuple[str, str]]]) -> None:
    for title, rows in sections.items():
        if rows:
            with formatter.section(title):
                formatter.write_dl(rows)


class Analysis(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        titles = {name: title for title, names in _FLAGS.items() for name in names.split()}
        sections: dict[str, list[tuple[str, str]]] = {
            title: [] for title in ("Arguments", _QUESTION, *_FLAGS)
        }
        for one in self.get_params(ctx):
            title = titles.get(one.name or "", _QUESTION)
            if record := one.get_help_record(ctx):
                sections["Arguments" if one.param_type_name == "argument" else title].append(record)
        name = ctx.command_path.partition(" ")[2]
        with formatter.section("Example"):  # unwrapped, so that it can be copied
            formatter.write(f"  popfate {name} {EXAMPLES[name]}\n")
        _write(formatter, sections)


class Questions(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Give each one's help in full: it is the question that the command answers."""
        said = {name: command.help or "" for name, command in self.commands.items()}
        groups = _COMMANDS if ctx.parent is None else {"Commands": " ".join(said)}
        _write(
            formatter,
            {title: [(n, said[n]) for n in names.split()] for title, names in groups.items()},
        )

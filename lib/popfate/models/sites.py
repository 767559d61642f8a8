"""The `sites` and `moves` of a model file: one model, repeated and linked.

Whatever belongs to one site is named as in "adult at north", which no file's own name can be.
"""

import csv
import io
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from popfate.errors import InputError
from popfate.models.events import CATASTROPHE, EVENT, MOVE, Event, require_stage
from popfate.models.formula import Formula, names_in, parse, substituted
from popfate.models.sections import entries, is_null, suggestion

MAX_SITES = 500
_MOST_BYTES = 5_000_000  # of a table of sites or moves


def at_site(name: str, site: str) -> str:
    return f"{name} at {site}"


def read_sites(source: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """Give each site's own starts and parameters. A list gives only the names."""
    if isinstance(listed := source.get("sites"), list | tuple):
        source = {"sites": dict.fromkeys(map(str, listed))}
    sites: dict[str, Any] = {
        name: {} if is_null(own) else own for name, own in entries(source, "sites", 0, MAX_SITES)
    }
    for name, own in sites.items():
        if not isinstance(own, Mapping):
            raise InputError(
                f"sites: {name} must list its starts and parameters, as {{adult: 30}}."
            )
    if not sites and not is_null(source.get("moves")):
        raise InputError("It has moves, but no sites to move between.")
    return sites


def one_site(source: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """Write the model of one site alone."""
    stages = source.get("species") if isinstance(source.get("species"), Mapping) else {}
    alone = {key: value for key, value in source.items() if key not in ("sites", "moves")}
    for name, value in own.items():
        section = "species" if name in stages else "parameters"  # type: ignore[operator]
        alone[section] = {**(alone.get(section) or {}), name: value}
    return alone


def over_sites(
    source: Mapping[str, Any], models: Mapping[str, Any], special: Collection[str]
) -> dict[str, Any]:
    """Join the sites' models, and return the attributes of the whole."""
    joined: dict[str, Any] = {
        k: {} for k in ("species", "parameters", "derived", "events", "randoms")
    }
    observed, total, sites = [], [], read_sites(source)
    moves = _moves(source, models)
    for number, (site, model) in enumerate(models.items()):
        own = set(sites[site]) - set(model.species)
        _check_own(site, own, model, special, [rate for *_, rate in moves[site]])
        own |= {name for name in model.parameters if own & model.needed_for(name)}
        names: dict[str, Any] = {
            n: at_site(n, site) for n in (*model.species, *model.randoms, *own)
        }

        def local(formula: Formula, names: Mapping[str, str] = names) -> Formula:
            return substituted(formula, names, "A formula")

        joined["species"] |= {names[n]: size for n, size in model.species.items()}
        joined["parameters"] |= {names.get(n, n): one for n, one in model.parameters.items()}
        joined["derived"] |= {names.get(n, n): local(one) for n, one in model.derived.items()}
        joined["randoms"] |= {
            names[n]: one._replace(arguments=tuple(map(local, one.arguments)), site=number)
            for n, one in model.randoms.items()
        }
        for name, event in model.events.items():
            joined["events"][at_site(name, site)] = event._replace(
                change={names[n]: step for n, step in event.change.items()},
                rate=local(event.rate),
                source=names.get(event.source or ""),
                counted_as=at_site(event.counted_as, site),
                survive=tuple((names[n], local(chance)) for n, chance in event.survive),
                overdispersion=local(event.overdispersion),
            )
        for stage, goal, rate in moves[site]:
            here, rate = names[stage], local(model.expanded(rate))
            change = {here: -1, at_site(stage, goal): 1}
            move = (
                Event(change, rate, MOVE, here)
                if model.discrete
                else Event(change, ("*", here, rate), EVENT)
            )
            joined["events"][f"the move of {stage} from {site} to {goal}"] = move
        observed += [
            one._replace(
                name=at_site(one.name, site),
                species=tuple(names[n] for n in one.species),
                events=tuple(at_site(n, site) for n in one.events),
                formulas=tuple((key, local(formula)) for key, formula in one.formulas),
            )
            for one in model.observed
        ]
        total += [names[n] for n in model.total]
    joined["events"] = dict(_with_shared_catastrophes(joined["events"], models))
    return joined | {"observed": observed, "total": tuple(total), "plainly_counted": False}


def _check_own(
    site: str, own: set[str], model: Any, special: Collection[str], moves: list[Formula]
) -> None:
    used = {*model.used, *model.used_by_surveys, *names_in(*map(model.expanded, moves))}
    used |= {needed for name in used & set(model.parameters) for needed in model.needed_for(name)}
    for name in sorted(own):
        if name in special:
            raise InputError(f"sites: {site} cannot have its own {name}. All sites share it.")
        if name not in used:
            known = [*model.species, *(used & set(model.parameters))]
            raise InputError(
                f"sites: {site} has {name!r}, which is no stage, and no parameter that the model "
                f"uses.{suggestion(name, known)}"
            )


def _moves(
    source: Mapping[str, Any], models: Mapping[str, Any]
) -> dict[str, list[tuple[str, str, Formula]]]:
    """List, by the site that is left, each stage with where it goes and at what rate."""
    stages = next(iter(models.values())).species
    moves: dict[str, list[tuple[str, str, Formula]]] = {site: [] for site in models}
    for site, goals in entries(source, "moves", 0, MAX_SITES):
        if not isinstance(goals, Mapping):
            raise InputError(
                f"moves: {site} must list sites, each with its chance: {{south: 0.05}}."
            )
        for name in (site, *map(str, goals)):
            if name not in models:
                raise InputError(
                    f"moves: {name!r} is not under sites: {', '.join(list(models)[:12])}. Add it "
                    f"there, or correct it.{suggestion(name, models)}"
                )
        for goal, rates in goals.items():
            where = f"moves: {site} to {goal}"
            by_stage = rates if isinstance(rates, Mapping) else dict.fromkeys(stages, rates)
            for stage, text in by_stage.items() if str(goal) != site else ():  # the rest stay
                require_stage(stage, stages, f"{where} has")
                if rate := parse(text, where):
                    moves[site].append((stage, str(goal), rate))
    return moves


def _with_shared_catastrophes(
    events: dict[str, Event], models: Mapping[str, Any]
) -> Iterator[tuple[str, Event]]:
    """Take the shared part of each site's catastrophes, as one more that strikes them all."""
    for name, event in events.items():
        yield (
            name,
            event._replace(rate=("*", 1 - event.shared, event.rate)) if event.shared else event,
        )
    for name, event in next(iter(models.values())).events.items():
        if event.kind == CATASTROPHE and event.shared:
            own = [events[at_site(name, site)] for site in models]
            if len({one.rate for one in own}) > 1:
                raise InputError(f"The event {name} is shared, so all sites need one rate for it.")
            survive = tuple(chance for one in own for chance in one.survive)
            rate = ("*", event.shared, own[0].rate)
            yield f"{name} at all sites", own[0]._replace(rate=rate, survive=survive)


def with_tables(source: Any, folder: Path) -> Any:
    """Write out the `sites` and `moves` that name CSV files, so that the model is whole."""
    if not isinstance(source, Mapping):
        return source
    source = dict(source)
    if isinstance(source.get("sites"), str) and not is_null(source["sites"]):
        header, *rows = _rows(folder / source["sites"])
        if len({row[0] for row in rows}) < len(rows):
            raise InputError(f"{source['sites']} lists a site twice.")
        source["sites"] = {row[0]: _filled(header[1:], row[1:]) for row in rows}
    if isinstance(source.get("moves"), str) and not is_null(source["moves"]):
        header, *rows = _rows(folder / source["moves"])
        source["moves"] = {}
        for site, *cells in rows:
            goals = source["moves"].setdefault(site, {})
            if [name.lower() for name in header[:2]] != ["from", "to"]:
                goals |= _filled(header[1:], cells)
            elif len(header) == 3 and header[2] not in source.get("species", ()):
                goals[cells[0]] = cells[1]
            else:
                goals[cells[0]] = _filled(header[2:], cells[1:])
    return source


def _filled(names: list[str], cells: list[str]) -> dict[str, str]:
    return {name: cell for name, cell in zip(names, cells, strict=True) if cell not in ("", "NA")}


def _rows(path: Path) -> list[list[str]]:
    try:
        with path.open(encoding="utf-8-sig") as stream:
            text = stream.read(_MOST_BYTES + 1)
        delimiter = max(",;\t", key=text.partition("\n")[0].count)
        rows = [
            [cell.strip() for cell in row]
            for row in csv.reader(io.StringIO(text), delimiter=delimiter)
        ]
    except (OSError, UnicodeError, csv.Error) as error:
        why = getattr(error, "strerror", None) or "it is not CSV in UTF-8"
        raise InputError(f"Cannot read the table {path}: {why}.") from None
    rows = [row for row in rows if any(row)]
    if len(text) > _MOST_BYTES or len(rows) < 2 or len(set(map(len, rows))) > 1:
        raise InputError(f"{path} needs a header, and rows of its length; up to 5 MB in all.")
    return (
        rows
        if delimiter == ","
        else [
            [cell.replace(",", ".") if cell[:1].isdigit() else cell for cell in row] for row in rows
        ]
    )

"""From a user's table to its counts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError, require_choice, require_number
from popfate.models.model import Model
from popfate.observations.surveys import Surveys
from popfate.tables.contents.actions import (
    action_columns,
    check_actions,
    founders_on_every_row,
    read_actions,
)
from popfate.tables.contents.count_column import (
    LARGEST,
    count_values,
    laid_out,
    with_middle_of_ranges,
)
from popfate.tables.contents.counts import ORIGIN, STATED_ERROR, Counts
from popfate.tables.contents.for_models import find_drivers, read_conditions
from popfate.tables.contents.observed import (
    families_for,
    find_survey_columns,
    read_survey_column,
    with_marks_as_numbers,
)
from popfate.tables.contents.sites import as_one_population, with_site_columns
from popfate.tables.contents.species import monocultures_apart, species_numbers
from popfate.tables.contents.survey_details import (
    detail_columns,
    log_errors,
    read_details,
    relative_effort,
    with_rows_summed,
)
from popfate.tables.contents.survey_methods import methods_of
from popfate.tables.files.names import natural_order
from popfate.tables.layouts.clocks import running_on
from popfate.tables.layouts.groups import (
    check_temperatures,
    further_series,
    hidden_groups,
    lone_series,
)
from popfate.tables.layouts.parts import doubts_about_repeats, groups_of_rows
from popfate.tables.layouts.plates import populations_only
from popfate.tables.layouts.quantities import read_celsius, read_fractions
from popfate.tables.layouts.read import Source, read_table
from popfate.tables.layouts.slips import slips
from popfate.tables.layouts.survey_roles import (
    unused_roles,
)
from popfate.tables.layouts.table import Table
from popfate.tables.layouts.times import read_times

OBSERVATIONS = ("poisson", "binomial", "lognormal")


def read_counts(
    source: Source,
    reading: dict[str, Any],
    *,
    n0: float | None,
    fraction: float | None,
    observation: str,
    with_temperature: bool = False,
    models: Sequence[Model] = (),
    covariates: Sequence[str] | str | None = None,
    one_calendar: bool = False,
) -> Counts:
    """`models` say which species and columns to read. They must share their species.

    With `one_calendar`, dates count from the table's first, and not from each series' own.
    """
    model = models[0] if models else None
    if model and model.sites:
        table, alone = read_table(source, **reading), [one.site_model for one in models]
        counts = read_counts(
            with_site_columns(table, model),
            {},
            n0=n0,
            fraction=fraction,
            observation=observation,
            models=alone,
            covariates=covariates,
            one_calendar=True,
        )
        return as_one_population(counts, model, table.name)
    families = families_for(models, require_choice("--observation", observation, OBSERVATIONS))
    observation = families[0].name if len(set(families)) == 1 else observation
    whole = any(family.whole for family in families)
    plain = model is None or model.plainly_counted
    if n0 is not None and require_number("--n0", n0, above=0, at_most=LARGEST) % 1 and whole:
        raise InputError(f"--n0 must be a whole number of individuals, not {n0:g}.")
    if fraction is not None:
        require_number("--fraction", fraction, above=0, at_most=1)
    table = read_table(source, **reading)
    drivers = find_drivers(
        table, models, [covariates] if isinstance(covariates, str) else covariates or []
    )
    actions = {} if with_temperature else action_columns(table)
    read_by_surveys = find_survey_columns(table, models, families)
    besides = [*(driver.header for driver in drivers), *read_by_surveys.values()]
    table, kinds, actions = laid_out(table, model, besides, actions)
    counted = table.require("count")
    if not all(family.scaled for family in families):
        table = with_marks_as_numbers(table, counted)
    table, details = read_details(with_middle_of_ranges(table, counted), counted)
    described = detail_columns(table)
    surveyed = ~table.missing(counted)
    if not surveyed.any():
        raise InputError(f"{table.name}: the column {counted!r} holds no counts.")

    naming = [column for column in table.candidates("series") if column != counted]
    naming, whose = monocultures_apart(table, naming) if len(kinds) > 1 else (naming, "")
    heat = table.require("temperature") if with_temperature else None
    apart = [heat] if heat else table.candidates("species") if len(kinds) > 1 else []
    naming += further_series(
        table, naming, apart, [*read_by_surveys.values(), *"+".join(described.values()).split("+")]
    )
    names = table.joined_labels(naming) if naming else np.full(surveyed.size, "1", dtype=object)
    names = names + whose
    # A row with no count may still mark the date on which its series began.
    own_start = names + table.labels(heat) if heat else names
    times = read_times(table, own_start, np.zeros(names.size) if one_calendar else None)
    if times.origins is None:
        own = [own_start, *map(table.labels, table.candidates("species"))]
        table, running = running_on(
            table, counted, groups_of_rows(own, surveyed | True), times.values
        )
        times = times._replace(values=running)
    unsurveyed = ~surveyed
    same_survey = [own_start, times.values, *map(table.labels, table.candidates("species"))]
    same_survey += [] if details.method is None else [details.method]
    if table.options.repeats == "sum":
        group = groups_of_rows(same_survey, surveyed)
        table, details = with_rows_summed(table, counted, details, group)
        surveyed = ~table.missing(counted)
    alive, left_out = (
        populations_only(table, own_start, times.values)
        if len(kinds) == 1 and plain and families[0].scaled
        else (surveyed | True, [])
    )
    unsurveyed, surveyed = alive & unsurveyed, surveyed & alive
    every_row = table, names
    table, names, time = table.keep(surveyed), names[surveyed], times.values[surveyed]
    table.refuse(times.columns[0], np.isnan(time), "is missing, but a count needs its time.")
    columns = {"time": "+".join(times.columns), "count": counted} | (
        {"series": "+".join(naming)} if naming else {}
    )
    named_species: dict[str, str] = {}
    species = species_numbers(table, kinds, named_species)
    is_whole = np.array([family.whole for family in families])[species]
    details = details.of_rows(surveyed)
    table, count = count_values(table, counted, naming, is_whole, details.error is not None)
    fractions = read_fractions(table, fraction, columns)

    celsius = np.empty(0)
    if heat:
        columns["temperature"], celsius = heat, read_celsius(table, heat)
        check_temperatures(
            table, heat, pd.DataFrame({"name": names, "celsius": celsius, "time": time})
        )
        names = np.array([f"{name} at {t:g} °C" for name, t in zip(names, celsius, strict=True)])
    labels = sorted(map(str, set(names)), key=natural_order)
    series = pd.Index(labels).get_indexer(names)
    columns |= named_species | read_by_surveys | described
    shares = np.array([one.share for one in model.observed] if model else [1.0])
    share = shares[species] * (1.0 if fractions is None else fractions)
    bounded = any(family.thinning for family in families)
    if details.effort is not None:
        effort, note = relative_effort(details.effort, bounded)
        share, table = share * effort, table.noting(note)
    census = np.array([family.bounded for family in families])[species] & (share == 1)
    # Where a formula gives the fraction, the table alone does not show what a count allows.
    fitted = any("fraction" in dict(one.formulas) for m in models for one in m.observed)
    as_they_stand = not fitted and details.method is None
    order = np.lexsort((share, count, species, time, series))
    surveys = Surveys(series[order], time[order], count[order], share[order])
    columns |= {d.name: d.header for d in drivers if not d.is_covariate} | actions
    if named := dict.fromkeys(d.header for d in drivers if d.is_covariate):
        columns["covariates"] = "+".join(named)
    if heat:
        conditions = pd.DataFrame({"series": series, "time": time, "temperature": celsius})
        conditions = conditions.drop_duplicates()
    else:
        numbers = pd.Index(labels).get_indexer(every_row[1])
        moved = read_actions(every_row[0], actions, kinds, model, whole)
        most = np.full((surveyed.size, len(model.species) if model else 1), np.nan)
        if plain and as_they_stand and all(family.scaled for family in families):
            generous = 3 * (count + (3 * np.sqrt(count) + 5) * whole) / share
            most[surveyed, species] = np.where(census, count, generous)
        check_actions(every_row[0], actions, moved, numbers, times.values, most)
        conditions = read_conditions(
            every_row[0], numbers, times.values, drivers, moved, bool(model and model.counters)
        )

    used = ", ".join(f"{role} = {column}" for role, column in columns.items())
    notes = [
        f"Read {time.size:,} surveys of {len(labels):,} series ({used}).",
        *table.notes,
        *table.note_on_others(columns.values()),
        *times.note(),
    ]
    if plain and len(kinds) > 1 and kinds != list(models[0].species):
        pairs = zip(models[0].species, kinds, strict=True)
        notes.append("Species: " + ", ".join(f"{own} = {kind}" for own, kind in pairs) + ".")
    if unsurveyed.any():
        notes.append(f"Rows with no count, taken as not surveyed: {unsurveyed.sum():,}.")
    fraction_known = fractions is not None or bool((shares != 1).any())
    if not (fraction_known or fitted or actions or "effort" in columns) and families[0].scaled:
        notes.append("No fraction was given, so it is 1: sizes are on the scale of the counts.")
    rows = pd.DataFrame({"series": series, "time": time, "species": species})
    if repeats := int(rows.duplicated().sum()):
        notes.append(
            f"Counts that share a series and time, taken as repeated surveys: {repeats:,}."
        )
    warnings = [
        *table.warnings,
        *left_out,
        *table.label_doubts([*naming, *(d.header for d in drivers)]),
    ]
    warnings += hidden_groups(table, rows, columns, fractions is None)
    warnings += unused_roles(table, list(columns.values()))
    told = table.options.repeats or read_by_surveys or fractions is not None
    if repeats and families[0].scaled and not (told or (count % 1).any()):
        group = groups_of_rows([key[surveyed] for key in same_survey], np.full(time.size, True))
        warnings += doubts_about_repeats(table, group, count / share)
    comparable = (
        details.method is None and details.error is None and not (actions or read_by_surveys)
    )
    if comparable and all(family.scaled for family in families):
        warnings += slips(table, series * len(kinds) + species, time, count / share, count, whole)
    warnings += founders_on_every_row(table, actions, series) + lone_series(series, labels)
    origins = None if times.origins is None else np.unique(times.origins[surveyed])
    per_series = celsius[np.unique(series, return_index=True)[1]] if heat else celsius
    survey_columns = {
        name: read_survey_column(table, name, header, models, families, species)
        for name, header in read_by_surveys.items()
    }
    derived = {ORIGIN: np.zeros(time.size) if times.origins is None else times.origins[surveyed]}
    methods, doubts = methods_of(details.method, surveys, order, bounded)
    derived |= methods.columns(details.method) if methods else {}
    if details.error is not None:
        derived[STATED_ERROR] = log_errors(details.error, count)
        if not any(family.takes("survey_sd") for family in families):
            doubts.append(f"--observation {observation} has no scatter, so errors are not used.")
    survey_columns = derived | survey_columns
    for one in models:
        for name in set(one.survey_columns) - survey_columns.keys():
            raise one.unknown(name, list(survey_columns))
    counts = Counts(
        surveys,
        labels,
        observation,
        n0,
        columns,
        notes,
        warnings + doubts,
        per_series,
        times.unit,
        origins,
        species[order],
        table.places.row.to_numpy()[order],
        conditions,
        drivers,
        None if times.origins is None else times.origins[surveyed][order][surveys.bounds[:-1]],
        fraction_known,
        kinds,
        families,
        {name: column[order] for name, column in survey_columns.items()},
        methods,
    )
    _check_fit_is_possible(table, counts, time, times.columns[0])
    if census.any() and as_they_stand and not any(m.has("share_detected") for m in models):
        exact = pd.Series(np.where(census, count, np.nan))
        first = exact.groupby([series, time, species]).transform("first")
        why = "differs from another census at that time. Repeats of a census must agree: for "
        why += "samples, use --observation poisson."
        table.refuse(counted, (abs(exact - first) > 0).to_numpy(), why)
    return counts


def _check_fit_is_possible(table: Table, counts: Counts, time: Array, column: str) -> None:
    if counts.n0 is not None:
        table.refuse(column, time < 0, "is before time 0, when the size is --n0.")
        if time.min() > 10 * np.ptp(time) > 0:
            raise InputError(
                f"--n0 is the size at time 0, but the surveys in {table.name} start at "
                f"{time.min():g}. Count time from the introduction, or drop --n0."
            )
    elif not counts.surveys.count.any() and not counts.has("released"):
        raise InputError(
            f"{table.name} has no counts above 0."
            + (" Give the starting size with --n0." if counts.whole else "")
        )
    if not counts.gaps.size:
        raise InputError(f"{table.name}: a rate needs a series with surveys at two or more times.")

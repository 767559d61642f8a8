"""Counts for a model with `sites`: each series becomes some channels of one population."""

from dataclasses import replace

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.filters.panel import action_names
from popfate.models.model import Model
from popfate.models.sections import suggestion
from popfate.models.sites import at_site
from popfate.observations.surveys import Surveys
from popfate.tables.contents.counts import Counts
from popfate.tables.contents.for_models import header_for
from popfate.tables.files.names import folded
from popfate.tables.layouts.table import Table
from popfate.tables.layouts.wide import melt


def with_site_columns(table: Table, model: Model) -> Table:
    """Read a column for each site, if the table has those and the model counts one thing."""
    headers = {site: header for site in model.sites if (header := header_for(table, site))}
    if not headers or "count" in table.options.columns or len(model.site_model.observed) > 1:
        return table
    return melt(table, list(headers.values()), "series", list(headers), "count")


def as_one_population(counts: Counts, model: Model, file: str) -> Counts:
    """`counts` were read for the model of one site."""
    known = {folded(site): i for i, site in enumerate(model.sites)}
    for label in (label for label in counts.labels if folded(label) not in known):
        fault = (
            f"has the series {label!r}, which is no site"
            if "series" in counts.columns
            else "names no site"
        )
        raise InputError(
            f"{file} {fault} of model {model.name}: {', '.join(model.sites[:12])}. Give a site "
            f"column with those names, or a column for each.{suggestion(label, model.sites)}"
        )
    site, surveys = np.array([known[folded(label)] for label in counts.labels]), counts.surveys
    channel = site[surveys.series] * len(counts.kinds) + counts.channel
    order = np.lexsort((channel, surveys.time))
    kinds = [at_site(kind, name) for name in model.sites for kind in counts.kinds]
    return replace(
        counts,
        surveys=Surveys(
            0 * order, surveys.time[order], surveys.count[order], surveys.fraction[order]
        ),
        labels=["all sites"],
        channel=channel[order],
        places=counts.places[order],
        conditions=_conditions(counts, model, site),
        dates=None if counts.dates is None else counts.dates[:1],
        kinds=kinds if len(counts.kinds) > 1 else model.sites,
        families=list(counts.families) * len(model.sites),
        survey_columns={name: column[order] for name, column in counts.survey_columns.items()},
    )


def _conditions(counts: Counts, model: Model, site: Array) -> pd.DataFrame:
    """Give a row for each time. A release is of one site's stage, and a column is for all sites."""
    rows, stages = counts.conditions, len(model.stages)
    by_time = rows.groupby("time")
    for driver in counts.drivers:
        if (by_time[driver.name].nunique() > 1).any():
            raise InputError(
                f"The column {driver.header!r} differs between sites at one time. In a model with "
                "sites, a column is for all of them, and what differs is a parameter of each."
            )
    joined = (
        by_time[[driver.name for driver in counts.drivers]].first().reset_index().assign(series=0)
    )
    if counts.has("released") or counts.has("removed"):
        moved = np.zeros((len(joined), len(model.sites), 2 * stages))
        place = np.searchsorted(joined.time, rows.time)
        moved[place, site[rows.series]] = rows[action_names(stages)]
        names = action_names(len(model.species))
        joined = joined.join(pd.DataFrame(moved.reshape(len(joined), -1), columns=names))
    return joined[["series", *joined.columns.drop("series")]]

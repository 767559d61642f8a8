"""Columns that say how a count was made, and counts that come in parts."""

import numpy as np
import pandas as pd
import popfate
import pytest
from popfate import InputError

YEARS = np.arange(2010, 2018)
COUNTS = np.array([100, 120, 90, 110, 105, 95, 115, 100])
UNEVEN = np.array([4.0, 6, 3, 8, 5, 2, 7, 4])


def checked(flags=None, **columns):
    return popfate.check(pd.DataFrame({"year": YEARS, "count": COUNTS} | columns), **flags or {})


@pytest.mark.parametrize(
    "header",
    [
        "effort",
        "Trap nights",
        "trapNights",
        "km",
        "Area (ha)",
        "area_km2",
        "hours",
        "survey_hours",
        "Transect length (m)",
        "n_traps",
    ],
)
def test_effort_is_found_by_its_usual_headers(header):
    found = checked(**{header: UNEVEN})
    assert found.columns["effort"] == header
    assert found.table["fraction"] == pytest.approx(UNEVEN / 4.5)


@pytest.mark.parametrize(
    "errors",
    [
        {"SE": 0.1 * COUNTS},
        {"Std. Error": 0.1 * COUNTS},
        {"count_se": 0.1 * COUNTS},
        {"cv": 0.1},
        {"CV (%)": 10},
        {"cv": "10%"},
        {"lower_ci": 0.804 * COUNTS, "upper_ci": 1.196 * COUNTS},
        {"LCL95": 0.804 * COUNTS, "UCL95": 1.196 * COUNTS},
        {"count_min": 0.804 * COUNTS, "count_max": 1.196 * COUNTS},
        {"min": COUNTS, "max": 1.196 * COUNTS},
        {"2.5%": 0.804 * COUNTS, "97.5%": 1.196 * COUNTS},
    ],
    ids=lambda errors: "+".join(errors),
)
def test_an_error_is_the_same_however_it_is_stated(errors):
    found = checked(**errors)
    assert found.table["log_error"] == pytest.approx([0.1] * 8, abs=0.001)
    assert found.warnings == []


@pytest.mark.parametrize(
    "columns",
    [
        {"min": UNEVEN, "max": UNEVEN + 10},
        {"effort_a": UNEVEN, "effort_b": UNEVEN},
        {"sd": UNEVEN},
        {"upper": COUNTS + 9},
        {"ci": UNEVEN},
    ],
    ids=lambda columns: "+".join(columns),
)
def test_a_column_that_looks_like_one_and_is_not_used_gets_a_warning(columns):
    found = checked(**columns)
    assert found.columns.keys() == {"time", "count"}
    assert "was not used" in found.warnings[0]


def test_places_and_times_are_not_taken_for_effort_or_error():
    regions = pd.DataFrame({"year": YEARS, "NE": COUNTS, "SE": COUNTS + 9, "NW": COUNTS[::-1]})
    assert "se" not in popfate.check(regions, columns={"count": "NE+SE+NW"}).columns
    plots = pd.DataFrame(
        {"area": np.repeat([1, 2], 8), "year": np.tile(YEARS, 2), "count": np.tile(COUNTS, 2)}
    )
    assert popfate.check(plots).columns["series"] == "area"
    assert (
        popfate.check(pd.DataFrame({"hours": np.arange(8), "count": COUNTS})).columns["time"]
        == "hours"
    )
    assert popfate.check(pd.DataFrame({"year": YEARS, "nets": COUNTS})).columns["count"] == "nets"


@pytest.mark.parametrize(
    ("columns", "why"),
    [
        ({"effort": [4, 4, -1, 4, 4, 4, 4, 4]}, "negative"),
        ({"effort": [4, 4, 0, 4, 4, 4, 4, 4]}, "no effort"),
        ({"effort": [4, 4, None, 4, 4, 4, 4, 4]}, "no effort"),
        ({"se": [4, 4, -1, 4, 4, 4, 4, 4]}, "negative"),
        ({"lower": 80 + 15 * (YEARS == 2012), "upper": 130}, "above its estimate"),
        ({"min": 80, "max": 130 - 45 * (YEARS == 2012)}, "below its estimate"),
        ({"method": ["a", "a", "", "b", "b", "b", "b", "b"]}, "needs a method"),
    ],
)
def test_bad_values_are_refused_with_their_row(cli, tmp_path, columns, why):
    pd.DataFrame({"year": YEARS, "count": COUNTS} | columns).to_csv(
        file := tmp_path / "a.csv", index=False
    )
    said = cli.refusal("trend", file)
    assert why in said
    assert "row 4" in said


def test_a_zero_with_no_effort_is_no_survey():
    found = checked(count=COUNTS * (YEARS != 2012), effort=UNEVEN * (YEARS != 2012))
    assert 2012 not in found.table["time"]


def test_flocks_are_asked_about_and_summed():
    random = np.random.default_rng(1)
    years = YEARS.repeat([3, 5, 2, 4, 6, 3, 2, 5])
    flocks = pd.DataFrame(
        {"year": years, "count": random.lognormal(3, 1.3, years.size).astype(int) + 1}
    )
    with pytest.raises(InputError, match="--repeats sum"):
        popfate.check(flocks)
    summed = popfate.check(flocks.assign(se=3), repeats="sum")
    assert summed.table["count"] == flocks.groupby("year")["count"].sum().tolist()
    assert summed.table["log_error"][0] == pytest.approx(
        27**0.5 / summed.table["count"][0], rel=0.02
    )
    assert len(popfate.check(flocks, repeats="surveys").table["count"]) == years.size
    assert popfate.check(flocks.assign(count=random.poisson(40, years.size))).warnings == []


def test_a_sum_with_a_blank_part_is_no_survey():
    table = pd.DataFrame(
        {"year": YEARS, "males": COUNTS, "females": np.where(YEARS == 2012, np.nan, 7)}
    )
    found = popfate.check(table, sum="males+females")
    assert found.table["count"] == (COUNTS[YEARS != 2012] + 7).tolist()
    assert "lack a part" in found.warnings[0]

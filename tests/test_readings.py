"""Ordinary files that invite a wrong reading: each is read rightly, or refused with the remedy."""

import datetime
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import popfate
import pytest
import rdata
from popfate.tables.files import r_data
from scipy import stats

FILES = Path(__file__).parent / "cases" / "files"
SITES, WELLS = ["East", "Fen", "Hill", "West"], ["A1", "A2", "B1", "B2"]


def tidy(cli, name, *flags):
    found = cli.json("check", FILES / name, *flags)
    return pd.DataFrame(found["table"]), " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("name", "flags", "series", "times", "total"),
    [
        ("wide_start_year_name.csv", "", SITES, (2011, 2018), 3044),
        ("wide_release_year.csv", "", SITES, (2011, 2018), 3039),
        ("wide_sites_S.csv", "", ["S1", "S2", "S3", "S4"], (2010, 2017), 2020),
        ("plate_rows.tsv", "", WELLS, (0, 93600), None),
        ("plate_rows_tecan.csv", "", WELLS, (0, 93600), None),
        ("plate_hms.tsv", "--wide series", WELLS, (0, 26), None),
        ("plate_tempcol.csv", "--wide series", WELLS, (0, 26), None),
        ("plate_blank.csv", "--wide series", WELLS, (0, 26), None),
        ("plate_negative.csv", "", WELLS[:2], (0, 26), None),
        ("plate_two_strains.csv", "--column count=A3+A4", ["A3", "A4"], (0, 26), None),
        ("plate_threehead.csv", "--wide series", ["mut 1", "mut 2", "wt 1", "wt 2"], (0, 26), None),
        ("date_clock_hhmm.csv", "", ["1"], (0, 63 - 1 / 24), 592),
        ("date_hour.csv", "", ["1"], (0, 1.5), 3609),
        ("date_ampm.csv", "", ["1"], (0, 1.5), 3609),
        ("two_digit_years.csv", "", ["1"], (0, 5113), 244),
        ("seasons.csv", "", ["1"], (2001, 2011), 922),
        ("seasons_late.csv", "", ["1"], (2011, 2020), 857),
        ("last_row_average.csv", "", ["1"], (2015, 2022), 279),
        ("population_id.csv", "", ["1", "2", "3", "4"], (0, 6), None),
        ("lpi_long.tsv", "", [f"Genus_sp{i}" for i in range(4)], (1970, 1981), None),
        ("na_series.csv", "", ["EU", "NA"], (2000, 2007), 741),
        ("merged_cells.xlsx", "", ["North", "South"], (2015, 2019), 194),
        ("vector.rda", "", ["1"], (1, 7), 122),
        ("no_header.csv", "", ["1"], (2000, 2007), 68),
        ("blank_replicate.csv", "--ignore replicate", None, (0, 72.083), None),
        ("pairs.csv", "", None, (0, 1), None),
    ],
)
def test_layouts(cli, name, flags, series, times, total):
    table = tidy(cli, name, *flags.split())[0]
    assert series is None or table.series.unique().tolist() == series
    assert (table.time.min(), table.time.max()) == pytest.approx(
        times, abs=0.6 if times[1] > 5000 else 1e-3
    )
    assert total is None or table["count"].sum() == total
    assert table["count"].nunique() > 5


@pytest.mark.parametrize(
    ("name", "command", "words"),
    [
        ("thou_unquoted_notes.csv", "establishment", "row 4.*1,050"),
        ("dup_census.csv", "establishment --observation binomial --no-environment", "must agree"),
        ("zero_then_more.csv", "establishment --observation binomial", "row 7 of series B"),
        ("all_zero.csv", "invasibility --n0 2 --target 50", r"no counts above 0\.$"),
        ("plate_threehead.csv", "check", "--wide series"),
    ],
)
def test_refusals(cli, name, command, words):
    command, *flags = command.split()
    assert re.search(words, cli.refusal(command, FILES / name, *flags))


def test_percent_cells_logs_slips_and_case(cli):
    assert set(tidy(cli, "percent_cell.xlsx")[0].fraction) == {0.5}
    assert tidy(cli, "logged.csv", "--logged", "e")[0]["count"][0] == 388
    assert "row 6" in tidy(cli, "outlier.csv")[1]
    merged, apart = (
        cli.json("check", FILES / "genotypes.csv", "--by", "Genotype", *flags)["groups"]
        for flags in ([], ["--match-case"])
    )
    assert " ".join(merged["AA"]["warnings"]).count("--match-case") == 1
    assert sorted(apart) == ["AA", "Aa", "aa"]
    table = pd.DataFrame({"site": ["poor.", "poor"] * 2, "day": [1, 1, 2, 2], "ln count": 3})
    assert re.search("logarithms.*punctuation", " ".join(popfate.check(table)["warnings"]))


@pytest.mark.parametrize("typed", [["0.5"] * 3, ["0.5", 0.5, 0.5]])
def test_text_in_a_percent_cell_is_not_guessed(cli, tmp_path, typed):
    book = openpyxl.Workbook()
    book.active.append(["day", "count", "Fraction (%)"])
    for day, fraction in enumerate(typed):
        book.active.append([day, 7 + day**2, fraction])
        book.active.cell(day + 2, 3).number_format = "0%"
    book.save(tmp_path / "typed.xlsx")
    assert re.search("row 2.*with %", cli.refusal("check", tmp_path / "typed.xlsx"))


def test_a_culture_that_takes_off_is_no_slip():
    table = pd.DataFrame(
        {"day": range(9), "n": [89, 2327, 12334, 14630, 17256, 11110, 13380, 11152, 9024]}
    )
    assert not popfate.check(table)["warnings"]


def test_a_whole_plate_has_wells_called_e1():
    wells = [f"{row}{column}" for row in "ABCDEFGH" for column in range(1, 13)]
    table = pd.DataFrame({"time": range(5)} | dict.fromkeys(wells, 0.01 * 3.0 ** np.arange(5)))
    assert sorted(set(popfate.check(table).table["series"])) == sorted(wells)


def test_a_fit_for_each_well(cli):
    found = cli.json(
        "growth", FILES / "plate_two_strains.csv", "--observation", "lognormal", "--by", "series"
    )
    rates = [one["growth_rate"]["estimate"] for one in found["groups"].values()]
    assert rates == pytest.approx([0.5, 0.5, 0.25, 0.25], rel=0.08)


@pytest.mark.parametrize(
    "plan", ["well,label\nA01,wt\nA02,wt\nB01,mut\nB02,blank\n", ",1,2\nA,wt,wt\nB,mut,blank\n"]
)
def test_plate_maps_and_blanks(cli, tmp_path, plan):
    (tmp_path / "map.csv").write_text(plan)
    flags = "--plate-map", tmp_path / "map.csv", "--by", "label"
    groups = cli.json("check", FILES / "plate_rows.tsv", *flags)["groups"]
    assert {name: set(one["table"]["series"]) for name, one in groups.items()} == {
        "mut": {"B1"},
        "wt": {"A1", "A2"},
    }
    assert tidy(cli, "plate_blank.csv", "--blank", "blank")[0]["count"][0] == pytest.approx(0.0079)


@pytest.mark.parametrize(
    ("name", "flags", "extinctions", "mean"),
    [
        ("surv_time_status.csv", [], 10, None),
        ("surv_duration_event.csv", [], 10, None),
        ("surv_censored_early.csv", ["--end", 10], 6, 8.7),
        # They were first missed after 15 days on average, at checks two days apart.
        ("staggered.csv", [], 12, 14),
        ("surv_na_species.csv", ["--end", 12], 8, 6.5),
    ],
)
def test_survival_tables(cli, name, flags, extinctions, mean):
    found = list(cli.json("survival", FILES / name, *flags)["species"].values())[-1]
    if mean is None:
        lives = stats.CensoredData([3, 5, 4, 7, 2, 6, 9, 4, 5, 8], right=[10, 10])
        mean = stats.weibull_min.mean(*stats.weibull_min.fit(lives, floc=0))
    assert found["extinctions"] == extinctions
    assert found["mean_time"]["estimate"] == pytest.approx(mean, rel=0.03)


def test_a_status_that_may_be_coded_backwards_is_asked_about():
    table = pd.DataFrame({"time": [3, 5, 4, 7, 10, 10], "status": [0, 0, 0, 0, 1, 1]})
    with pytest.raises(popfate.InputError, match="censored=status"):
        popfate.survival(table)
    assert (
        popfate.survival(table, columns={"censored": "status"}).species["all"]["extinctions"] == 4
    )


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    hidden = book.create_sheet("old")
    hidden.sheet_state = "hidden"
    for sheet in (book.active, hidden):
        sheet.append(["time", "count"])
        for hour, count in ((0, 3), (12, 5), (36, 9)):
            sheet.append([datetime.timedelta(hours=hour), count])
    book.save(path := tmp_path / "t.xlsx")
    assert popfate.check(path).table["time"] == [0, 12, 36]
    book.active["B3"] = "#DIV/0!"
    book.save(path)
    with pytest.raises(popfate.InputError, match=r"row 3.*#DIV/0!"):
        popfate.check(path)


def test_r_objects(tmp_path):
    header = "A\n2\n262658\n131840\n"

    def text(*words):
        return f"16\n{len(words)}\n" + "".join(f"262153\n{len(word)}\n{word}\n" for word in words)

    def numbers(values, **attributes):
        body = f"{14 + 512 * bool(attributes) + 256 * ('class' in attributes)}\n{len(values)}\n"
        tags = "".join(f"1026\n1\n262153\n{len(k)}\n{k}\n{v}" for k, v in attributes.items())
        return body + "".join(f"{value}\n" for value in values) + tags + "254\n" * bool(attributes)

    series = numbers([4, 9, 7], tsp=numbers([1990, 1992, 1]), **{"class": text("ts")})
    names = "19\n2\n" + text("north", "south") + text("1990", "1991", "1992")
    matrix = numbers([4, 1, 9, 2, 7, 3], dim="13\n2\n2\n3\n", dimnames=names)
    for content in (series, matrix):
        (tmp_path / "t.rds").write_text(header + content)
        found = popfate.check(tmp_path / "t.rds").table
        assert (found["time"][:3], found["count"][:3]) == ([1990, 1991, 1992], [4, 9, 7])
    rdata.write_rda(
        tmp_path / "t.rda",
        {"x": np.arange(5.0), "note": "a", "counts": pd.DataFrame({"t": [1, 2], "n": [3, 4]})},
    )
    assert popfate.check(tmp_path / "t.rda").table["count"] == [3, 4]
    convert = r_data._CLASSES
    assert (
        str(r_data._date_times(np.array([1709204400.0]), {"tzone": ["Pacific/Auckland"]})[0])[:16]
        == "2024-03-01T00:00"
    )
    assert convert["integer64"](np.array([5, -(2**63)]).view(float), {}).tolist() == ["5", ""]
    days = convert["difftime"](np.array([0.0, 3]), {"units": ["days"]})
    assert popfate.check(pd.DataFrame({"time": days, "n": [3, 4]})).table["time"] == [0, 3]


def random_layout(counts, random):
    """Series by year, written as someone might, with columns that only distract."""
    years, names = (
        2001 + np.arange(counts.shape[1]),
        random.choice([SITES, WELLS, ["S1", "S2", "S3", "S4"], [f"Jar {i}" for i in range(1, 5)]]),
    )
    time, label = (
        random.choice(["Year", "year", "Census", "Survey year"]),
        random.choice(["Site", "Colony", "plot", "ID"]),
    )
    wide = pd.DataFrame(counts, pd.Index(names, name=label), pd.Index(years, name=time))
    of_series = {
        "Year founded": 1990 + 2 * np.arange(4),
        "Area (ha)": random.integers(5, 90, 4),
        "Habitat": list("xxyy"),
    }
    of_years = {
        "Temp": random.normal(15, 2, years.size).round(1),
        "Rainfall": random.integers(300, 900, years.size),
        "Notes": random.choice(["", "wet", "average"], years.size),
    }
    layout = random.choice(["long", "by series", "by time"])
    table = {"by time": wide, "by series": wide.T}.get(
        layout, wide.stack().rename(random.choice(["Count", "N", "Beetles", "Nests"]))
    )
    table = table.reset_index()
    for extras, key, levels in ((of_series, label, names), (of_years, time, years)):
        for name, values in extras.items():
            if key in table and random.random() < 0.4:
                table.insert(
                    random.choice([1, table.shape[1]]),
                    name,
                    table[key].map(dict(zip(levels, values, strict=True))),
                )
    if layout == "by series" and random.random() < 0.3:
        table[random.choice(["Total", "All"])] = counts.sum(axis=0)
    return (
        table.sample(frac=1, random_state=random)
        if layout == "long" and random.random() < 0.3
        else table
    )


def random_special(counts, random):
    """Return a file in one of the less usual layouts, and the times that it stands for."""
    sites, steps = np.indices(counts.shape).reshape(2, -1)
    rows = pd.DataFrame({"site": sites + 1, "step": steps, "count": counts.ravel()})
    kind = random.choice(["weeks", "months", "records", "visits", "trim", "grids", "ranges"])
    if kind in ("weeks", "months"):
        first, length = (
            random.integers(6, 12) + 40 * (kind == "weeks"),
            52 if kind == "weeks" else 12,
        )
        years, parts = np.divmod(first + steps, length)
        rows["step"] = 100 * (2021 + years) + parts + 1
        return rows.rename(columns={"step": random.choice(["time", kind[:-1]])}).to_csv(
            index=False
        ), 0
    if kind == "records":
        rows["step"] = [f"2020-05-{step + 1:02}" + random.choice(["", "/28"]) for step in steps]
        names = ["locality", "eventDate", random.choice(["individualCount", "organismQuantity"])]
        return rows.set_axis(names, axis=1).assign(
            kind=random.choice(list("HTN"), len(rows))
        ).to_csv(index=False, sep="\t"), 0
    if kind == "visits":
        headers = [f"X{2001 + step}.1.count" for step in range(counts.shape[1])]
        return pd.DataFrame(counts, pd.Index(SITES, name="site"), headers).to_csv(), 2001
    if kind == "grids":
        grids = (
            f"Time (h),{t}\n,1,2,3,4\nA,{','.join(map(str, one))}\nB,,,,\n"
            for t, one in enumerate(counts.T)
        )
        return "".join(grids), 0
    rows["step"] += 2001
    if kind == "trim":
        return rows.to_csv(index=False, header=False, sep=" "), 2001
    rows["count"] = [f"{n - 3}-{n + 3}" if random.random() < 0.3 else n for n in rows["count"]]
    return rows.to_csv(index=False), 2001


def test_random_special_layouts_give_the_same_counts(tmp_path):
    random = np.random.default_rng(1)
    for _ in range(40):
        counts = random.poisson(np.outer([30, 50, 80, 120], 1.1 ** np.arange(7)))
        text, first = random_special(counts, random)
        (path := tmp_path / "t.txt").write_text(text)
        found = pd.DataFrame(popfate.check(path).table)
        read = found.pivot(index="series", columns="time", values="count")
        assert sorted(read.to_numpy().tolist()) == sorted(counts.tolist()), text
        assert read.columns.tolist() == list(range(first, first + 7)), text


def test_random_layouts_give_the_same_counts_or_a_question(cli, tmp_path):
    random, asked, tables = np.random.default_rng(1), 0, 150
    for _ in range(tables):
        counts = random.poisson(np.outer([30, 50, 80, 120], 1.1 ** np.arange(7)))
        random_layout(counts, random).to_csv(path := tmp_path / "t.csv", index=False)
        try:
            found = popfate.check(path).table
        except popfate.InputError as error:
            asked += 1
            flags = shlex.split(str(error).splitlines()[1], comments=True)
            found = cli.json("check", path, *flags)["table"]
        read = pd.DataFrame(found).pivot(index="series", columns="time", values="count")
        assert sorted(read.to_numpy().tolist()) == sorted(counts.tolist()), path.read_text()
        assert read.columns[0] == 2001
    assert asked < tables / 10

"""Every way of writing one table must give the same surveys, or a message that says what to do."""

import datetime
import gzip

import numpy as np
import pandas as pd
import pytest
import rdata
import xlwt
from hypothesis import given
from hypothesis import strategies as st
from popfate import InputError
from popfate.io.files import folder_names
from popfate.io.rows import as_csv
from popfate.tables.contents.lifetimes import read_records
from popfate.tables.contents.read_counts import read_counts
from popfate.tables.files import formats
from popfate.tables.layouts.read import read_table

CLEAN = pd.DataFrame(
    {"series": list("AAABBB"), "time": [0, 1.5, 14] * 2, "count": [4, 1200, 0, 5, 37, 2500]}
)
LONG = CLEAN.to_csv(index=False)


def surveys(source, fraction=None, with_temperature=False, **reading):
    counts = read_counts(
        source,
        reading,
        n0=None,
        fraction=fraction,
        observation="poisson",
        with_temperature=with_temperature,
    )
    return counts.surveys, counts


def is_clean(source, **reading):
    found, expected = surveys(source, **reading)[0], surveys(CLEAN)[0]
    return all(
        np.array_equal(a, b)
        for a, b in zip(vars(found).values(), vars(expected).values(), strict=True)
    )


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding) if isinstance(text, str) else text)
        return tmp_path / "t.csv"

    return write


@given(
    delimiter=st.sampled_from(",;\t|"),
    comma=st.booleans(),
    thousands=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.sampled_from(
        [[], ["Jar counts, spring", ""], ["# time, count", "# by Zoë"], ["Date: 1 May"]]
    ),
    header=st.sampled_from(
        [
            ("series", "time", "count"),
            (" JAR ", "Day", "N"),
            ("Rep.", "Time (days)", "abundance [ind]"),
        ]
    ),
    order=st.permutations(range(6)),
    numbered=st.booleans(),
)
def test_styles_combine(
    tmp_path_factory, delimiter, comma, thousands, encoding, ending, above, header, order, numbered
):
    def cell(value):
        text = f"{value:,g}" if thousands else f"{value:g}"
        text = text.translate(str.maketrans(".,", ",.")) if comma else text
        return f'"{text}"' if delimiter in text else text

    rows = [[""] * numbered + list(header)]
    for i, (series, time, count) in enumerate(CLEAN.iloc[list(order)].itertuples(index=False)):
        rows += [
            [str(i)] * numbered
            + [f"{series.lower() if time else series}é ", cell(time), cell(count)],
            [],
        ]
    path = tmp_path_factory.getbasetemp() / "styled.txt"
    path.write_bytes(ending.join([*above, *map(delimiter.join, rows)]).encode(encoding))
    assert is_clean(path)


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n" + LONG.replace(",", ";"),
        LONG + "Total,,3746\n",
        LONG + "series,time,count\nA,20,NA\nB,20,\n",
        LONG.replace("count\n", "count\n,days,-\n"),
        LONG.replace("A,", "#1,").replace("B,", "#2,"),
        '"series" "time" "count"\n'
        + "".join(
            f'"{i}" {row}\n' for i, row in enumerate(LONG.replace(",", " ").splitlines()[1:])
        ),
        "day,jar 1,jar 2\n0,4,5\n1.5,1200,37\n14,0,2500\n",
        "day,count_1,count_2\n0,4,5\n1.5,1200,37\n14,0,2500\n",
        "jar,0,1.5,14\nA,4,1200,0\nB,5,37,2500\n",
        "culture name,Day 0,Day 1.5,Day 14\nA,4,1200,0\nB,5,37,2500\n",
        "jar,2024-03-01,2024-03-02 12:00,2024-03-15\nA,4,1200,0\nB,5,37,2500\n",
        "jar,date,N\nA,1/3/2024,4\nA,2/3/2024 12:00,1200\nA,15/3/2024,0\nB,1/7/24,5\nB,2/7/24 "
        "12:00,37\nB,15/7/24,2500\n",
        "jar,date,N\nA,45352,4\nA,45353.5,1200\nA,45366,0\nB,45352,5\nB,45353.5,37\nB,45366,2500\n",
        "rep,date,time,pop\nA,1 Mar 2024,06:00,4\nA,2 Mar 2024,18:00,1200\nA,15 Mar 2024,6:00,0\n"
        "B,1 Mar 2024,06:00,5\nB,2 Mar 2024,18:00,37\nB,15 Mar 2024,06:00,2500\n",
        pytest.param(gzip.compress(LONG.encode()), id="gzip"),
    ],
)
def test_layouts(file, text):
    assert is_clean(file(text))


DATED = CLEAN.assign(time=pd.Timestamp("2024-03-01") + pd.to_timedelta(CLEAN.time, "D"))


@pytest.mark.parametrize("table", [CLEAN, DATED])
@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_spreadsheets(tmp_path, table, suffix):
    path = tmp_path / f"t.{suffix}"
    if suffix == "xls":
        sheet = (book := xlwt.Workbook()).add_sheet("data")
        for (row, column), value in np.ndenumerate(np.vstack([table.columns, table])):
            style = "YYYY-MM-DD hh:mm" if isinstance(value, datetime.datetime) else "General"
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=style))
        book.save(path)
    else:
        with pd.ExcelWriter(path) as writer:
            pd.DataFrame({"Read me": ["Counts are on the next sheet"]}).to_excel(
                writer, sheet_name="notes"
            )
            table.to_excel(writer, sheet_name="data", startrow=2, startcol=1, index=False)
    assert is_clean(path)


def test_r_files_and_choosing_among_tables(tmp_path):
    table = CLEAN.astype({"series": "category"})
    rdata.write_rds(tmp_path / "t.Rdata", table)
    rdata.write_rda(tmp_path / "t.rda", {"first": table.assign(count=1), "second": table})
    assert is_clean(tmp_path / "t.Rdata")
    assert is_clean(tmp_path / "t.rda", sheet="second")
    with pytest.raises(InputError, match=r"first, second.*--sheet"):
        surveys(tmp_path / "t.rda")


@pytest.mark.parametrize(
    ("text", "flag", "settled", "times", "counts"),
    [
        ("date,n\n01/02/2024,3\n01/03/2024,4\n", "--dates dmy", {"dates": "mdy"}, [0, 1], [3, 4]),
        ("day;n\n1;1.200\n2;3.400\n", "--decimal", {"decimal": ","}, [1, 2], [1200, 3400]),
        (
            "day,week,n\n7,1,3\n14,2,4\n",
            "--column time=",
            {"columns": {"time": "week"}},
            [1, 2],
            [3, 4],
        ),
        (
            "day,north,south\n1,3,5\n2,4,6\n",
            "--wide series",
            {"wide": "series"},
            [1, 2] * 2,
            [3, 4, 5, 6],
        ),
        (
            "jar,day,n\n1,1,3\n1,2,4\nMean,1,3\nMean,2,4\n",
            "--exclude jar",
            {"exclude": {"jar": "mean"}},
            [1, 2],
            [3, 4],
        ),
        (
            "jar,day,n\nбанка,1,3\nбанка,2,4\n".encode("cp1251"),
            "--encoding",
            {"encoding": "cp1251"},
            [1, 2],
            [3, 4],
        ),
    ],
)
def test_ambiguity_names_the_flag_that_settles_it(file, text, flag, settled, times, counts):
    with pytest.raises(InputError, match=flag):
        surveys(file(text))
    found = surveys(file(text), **settled)[0]
    assert (found.time.tolist(), found.count.tolist()) == (times, counts)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n\nday,n\n1,3\n2,TNTC\n", "row 5, column 'n': 'TNTC' is not a number"),
        ("day,n\n1,<1\n2,4\n", "row 2, column 'n': '<1'"),
        ("day,A,B\n1,3,4\n2,4,-1\n", "row 3, column 'B': '-1' is negative"),
        ("day,A,B,C\n1,3,4,5 cells\n2,4,5,6 cells\n", "row 2, column 'C': '5 cells'"),
        ("day,Jar 1,Jar 2\n1,3,TNTC\n2,4,TNTC\n", "row 2, column 'Jar 2': 'TNTC'"),
        ("day,n\n1,3\n2,1,200\n", "row 3: 3 cells stand under 2 headers"),
        ('day,n,note\n1,3,"odd\n2,4,ok\n3,5,ok\n', "row 2: a quotation mark"),
        ("day,n,n\n1,3,4\n2,4,5\n", "could each be the count"),
        ("date,n\n2024-02-28,3\n2024-02-30,4\n2024-03-02,5\n", "row 3.*not a date"),
        ("1,3\n2,4\n", "no header"),
        ("jar,day,n\né,1,3\né,2,4\n".encode() + b"\xe9,3,5\n", "stray byte in line 4"),
        (b"PK\3\4 torn", "damaged"),
        ("", "is empty"),
    ],
)
def test_refusals_name_the_cause(file, text, message):
    with pytest.raises(InputError, match=message):
        surveys(file(text))


def test_size_limits(file, monkeypatch):
    with pytest.raises(InputError, match="more than 2,000,000 rows"):
        read_table(file("day,n\n" + "1,2\n" * 2_000_001))
    monkeypatch.setattr(formats, "MAX_BYTES", 10**6)
    with pytest.raises(InputError, match="more than 1 MB"):
        read_table(file(gzip.compress(b"0" * 2 * 10**6)))


def test_repeats_are_kept_and_hidden_groups_are_pointed_out(file):
    found, counts = surveys(file("day,n,species\n1,3,a\n1,40,b\n2,4,a\n2,50,b\n"))
    assert (found.series.max(), found.count.tolist()) == (1, [3, 4, 40, 50])
    assert surveys(file("day,n,sample\n1,3,a\n1,40,b\n2,4,a\n2,50,b\n"))[0].series.max() == 0
    assert "differ in species" in counts.warnings[0]


@pytest.mark.parametrize(
    ("extra", "cells", "reading"),
    [
        (",Sampled volume (µL),Total volume (mL),dilution", ",500,10,5", {}),
        (",sample_volume", ",1", {"total_volume": 100}),
        (",fraction (%)", ",1", {}),
        (",fraction", ",10 %", {"dilution": 10}),
    ],
)
def test_volumes_make_a_fraction(file, extra, cells, reading):
    found = surveys(file(f"day,n{extra}\n1,3{cells}\n2,4{cells}\n"), **reading)[0]
    assert found.fraction == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("header", "value", "unit"), [("temp", 68, "F"), ("temp", 293.15, "k"), ("Temp (°F)", 68, None)]
)
def test_temperature_units(file, header, value, unit):
    path = file(f"day,n,{header}\n1,3,{value}\n2,4,{value}\n")
    assert surveys(path, with_temperature=True, temperature_unit=unit)[1].celsius.tolist() == [20]
    if unit:
        with pytest.raises(InputError, match="--temperature-unit"):
            surveys(path, with_temperature=True)


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("jar,week,a,b\n1,1,1,0\n1,2,0,0\n2,1,1,1\n2,2,1,0\n", {}),
        ("jar,species,wk1,wk2\n1,a,yes,no\n1,b,no,no\n2,a,yes,yes\n2,b,yes,no\n", {}),
        (
            "jar,species,last "
            "seen\n1,a,2024-05-02\n1,b,2024-05-01\n2,A,2024-05-03\n2,b,2024-05-02\n",
            {"start": "2024-05-01"},
        ),
    ],
)
def test_survival_layouts(file, text, reading):
    times = read_records(read_table(file(text), **reading), 2, None, []).records.times
    assert times.sort_values(["unit", "species"])[["lower", "upper"]].to_numpy().tolist() == [
        [1, 2],
        [0, 1],
        [2, np.inf],
        [1, 2],
    ]


@pytest.mark.parametrize(
    "header",
    [
        "Day,Jar A,Jar B,Jar C,Jar D,Jar F,Jar H,Jar K,Jar L",  # letters that are also units
        "Day,Count A,Count B,Count C",
        "Day,N_A,N_B,N_C",
        "Day,Count,Count 2",
        "Day,Site I,Site II,Site IV",
        "t,A,B,C",
        "Day,A,B,N,T",
    ],
)
def test_every_replicate_column_is_read(file, header):
    names = header.split(",")[1:]
    rows = [f"{time}" + ",5" * len(names) for time in (1, 2)]
    assert surveys(file("\n".join([header, *rows])))[1].labels == names


@pytest.mark.parametrize(
    ("header", "series", "unused"),
    [
        ("Day,Jar 1,Jar 2,Mean,SD", ["Jar 1", "Jar 2"], "Mean, SD"),
        ("t,N,x,y,z", ["1"], "x, y, z"),
        ("Day,Stage 1,Stage 2,Stage 3,Total", ["1"], "Stage 1, Stage 2, Stage 3"),
    ],
)
def test_unused_columns_are_named(file, header, series, unused):
    counts = surveys(file(f"{header}\n1,2,3,4,5\n2,3,4,5,6\n"))[1]
    assert counts.labels == series
    assert f"Columns not used: {unused}." in counts.notes


def test_labels_stay_text_in_file_names_and_spreadsheets():
    names = folder_names(["a", "A", "../x", "", "a/b", "a b", "é" * 300])
    assert len({name.casefold() for name in names.values()}) == 7
    assert all(
        name and "/" not in name and name[0] != "." and len(name.encode()) < 200
        for name in names.values()
    )
    assert (
        as_csv([{"label": "=1+1", "value": "-0.5", "other": "@x"}]).splitlines()[1]
        == "'=1+1,-0.5,'@x"
    )


GAUSE = [
    "--where",
    "Treatment=Monoculture",
    "--where",
    "Species=Stylonychia pustulata",
    "--exclude",
    "Culture=Mean",
]


@pytest.mark.parametrize(
    ("command", "name", "flags"),
    [
        ("growth", "gause1934/gause_1934_book_app_t05.rda", GAUSE),
        ("growth", "gause1934/gause_1934_book_app_t05.csv", GAUSE),
        (
            "growth",
            "gause1934/gause_1934_book_app_t03.rda",
            ["--where", "Treatment=Mixture", "--by", "Species"],
        ),
        ("invasibility", "small_populations/parus.csv", ["--n0", 10, "--target", 300]),
        (
            "survival",
            "worsfold/extinction.week.Rdata",
            ["--column", "last_seen=week.persist", "--end", 8],
        ),
    ],
)
def test_public_files_need_only_flags(cli, public_data, command, name, flags):
    assert "95% interval" in cli.text(command, public_data / name, *flags)

"""Packed times, downloads, grids, and small files that stand for huge ones."""

import gzip
import os
import signal
import subprocess
import sys
import warnings

import numpy as np
import openpyxl
import pandas as pd
import popfate
import pytest
import rdata
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from popfate import InputError
from popfate.cli.workers import on_processes
from popfate.config.labels import read_config, with_labels_as_text
from popfate.io.rows import as_csv, read_rows
from snakemake.common.configfile import load_configfile


@pytest.fixture
def check(tmp_path):
    def checked(text, **options):
        (path := tmp_path / "t.txt").write_text(text)
        return popfate.check(path, **options)

    return checked


@pytest.mark.parametrize("place", [0, 3, 7])
@pytest.mark.parametrize("code", ["T", "N", "plot"])
def test_a_row_of_data_with_a_known_name_is_not_the_header(check, place, code):
    rows = [f"k{i},{i + 5},{code if i == place else 'H'},{2001 + i}" for i in range(8)]
    found = check("\n".join(["Key,Birds counted count,Kind,Survey year", *rows]))
    assert found.table["count"] == list(range(5, 13))


@pytest.mark.parametrize(
    ("header", "times", "expected"),
    [
        ("yearWeek", "202151 202152 202201 202203", [0, 1, 2, 4]),
        ("week", "202052 202053 202101 202102", [0, 1, 2, 3]),
        ("time", "2021-W52 2022-W01 2022-W02 2022-W03", [0, 1, 2, 3]),
        ("yearmonth", "202111 202112 202201 202301", [0, 1, 2, 14]),
        ("time", "202111 202112 202201 202202", [0, 1, 2, 3]),
        ("year", "200102 200203 200304 200405", [2001, 2002, 2003, 2004]),
        ("time", "190000 195000 200000 205000", None),
        ("time", "200001 200002 200003 200004", [200001, 200002, 200003, 200004]),
    ],
)
def test_packed_times(check, header, times, expected):
    found = check(f"{header},count\n" + "".join(f"{time},5\n" for time in times.split()))
    assert found.table["time"] == (expected or list(map(float, times.split())))


def test_a_clock_that_restarts_runs_on_but_replicates_do_not():
    time = np.tile(np.arange(8.0), 3)
    joined = popfate.check(pd.DataFrame({"time": time, "n": (10 * 1.3 ** np.arange(24)).round()}))
    assert joined.table["time"] == list(range(24))
    assert any("starts again in row 9" in text for text in joined.warnings)
    stacked = popfate.check(pd.DataFrame({"time": time, "n": (10 * 1.3**time).round()}))
    assert max(stacked.table["time"]) == 7


def book_of(rows, path, change=lambda sheet: None, epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(path)
    return path


def test_workbooks_with_a_wrong_size_far_cells_and_mac_dates(tmp_path):
    rows, path = [["year", "count", "fraction (%)"], [1, 5, 0.5], [2, 6, 0.5]], tmp_path / "t.xlsx"

    def percents(sheet, *others):
        for place in ("C2", "C3", *others):
            sheet[place].number_format = "0%"

    def wrong_size(sheet):
        percents(sheet)
        sheet.calculate_dimension = lambda: "A1"

    for change in (wrong_size, lambda sheet: percents(sheet, "XFD1048576")):
        assert popfate.check(book_of(rows, path, change)).table["fraction"] == [0.5, 0.5]
    with pytest.raises(InputError, match="as far as XFD1048576"):
        popfate.check(book_of(rows, path, lambda sheet: sheet.cell(1048576, 16384, "x")))

    def clocks(sheet):
        for place in ("A2", "A3", "A4"):
            sheet[place].number_format = "h:mm"

    rows = [["time", "count"], [0, 3], [0.5, 4], [1.5, 9]]
    assert popfate.check(book_of(rows, path, clocks, CALENDAR_MAC_1904)).table["time"] == [
        0,
        12,
        36,
    ]


def test_nested_lists_and_long_sequences_in_r(tmp_path):
    counts = pd.DataFrame({"t": [1, 2], "n": [3, 4]})
    rdata.write_rda(path := tmp_path / "t.rda", {"s": {"a": {"x": counts}, "b": [counts, counts]}})
    with pytest.raises(InputError, match=r"s\$a\$x, s\$b\[\[1\]\], s\$b\[\[2\]\]"):
        popfate.check(path)
    assert popfate.check(path, sheet="s$a$x").table["count"] == [3, 4]
    sequence = (
        "A\n3\n262658\n197888\n5\nUTF-8\n238\n2\n1\n262153\n14\ncompact_intseq\n2\n1\n262153\n4\n"
        "base\n2\n13\n1\n13\n254\n14\n3\n{}\n1\n1\n254\n"
    )
    path.write_text(sequence.format(3))
    assert popfate.check(path).table["count"] == [1, 2, 3]
    path.write_text(sequence.format("3e+08"))
    with pytest.raises(InputError, match="more than 2,000,000 rows"):
        popfate.check(path)


def test_downloads_of_records(check):
    ebird = "COMMON NAME\tOBSERVATION COUNT\tLOCALITY\tOBSERVATION DATE\tTRIP COMMENTS\n"
    ebird += 'Wren\t4\tA\t2020-05-01\t"wet\nWren\tX\tA\t2020-05-02\t\n'
    ebird += 'Wren\t6\tA\t2020-05-03\t5" of snow\n'
    found = check(ebird)
    assert (found.table["time"], found.table["count"]) == ([0, 2], [4, 6])
    assert all(any(said in text for text in found.warnings) for said in ("no zeros", "of X"))
    core = "eventDate,occurrenceStatus,individualCount,organismQuantity,year\n"
    core += "2020-05-01/03,PRESENT,4,,2020\n2020-05-11,PRESENT,,6,2020\n2020-05-21,ABSENT,,,2020\n"
    found = check(core)
    assert (found.table["time"], found.table["count"]) == ([0, 10, 20], [4, 6, 0])
    assert not any("no zeros" in text for text in found.warnings)


def test_visits_within_years_as_headers(check):
    headers = [
        f"X{year}.{v}.{what}" for year in (2004, 2005) for v in (1, 2) for what in ("count", "date")
    ]
    found = check(f"site,{','.join(headers)}\na,1,100,2,120,3,101,4,121\nb,5,90,6,130,7,91,8,131\n")
    assert found.table["time"] == [2004, 2004, 2005, 2005] * 2
    assert found.table["count"] == list(range(1, 9))


def test_a_code_for_missing_and_a_range(check):
    table = "year,count\n2001,5\n2002,-1\n2003,10-20\n"
    with pytest.raises(InputError, match="--exclude count=-1"):
        check(table)
    found = check(table, exclude={"count": -1})
    assert found.table["count"] == [5, 15]
    assert any("10-20 in row 4" in text for text in found.warnings)
    trim = check("1 1 5 1\n1 2 -1 1\n1 3 7 1\n2 1 0 2\n2 2 3 2\n2 3 4 2\n")
    assert (trim.table["time"], trim.table["count"]) == ([1, 3, 1, 2, 3], [5, 7, 0, 3, 4])


@pytest.mark.parametrize(
    "block",
    [
        "Time (h),{t}\nTemp,30\n,1,2,3\nA,{a}\nB,{b}\n\n",
        "Time: {t} h\n<>,1,2,3\nA,{a}\nB,{b}\n",
        "{t}:00:00,1,2,3\nA,{a}\nB,{b}\n",
        "Time (h),Row,1,2,3\n{t},A,{a}\n,B,{b}\n",
    ],
)
def test_plate_grids_stacked_by_time(check, block):
    grids = (block.format(t=t, a=f"{t + 1},{t + 2},{t + 3}", b="7,8,9") for t in (0, 2, 4))
    found = pd.DataFrame(check("".join(grids)).table).set_index(["series", "time"])["count"]
    assert (len(found), found["A2", 4], found["B3", 2]) == (18, 6, 9)


def test_plate_grids_need_times_and_sites_with_visits_are_no_grids(check):
    with pytest.raises(InputError, match="row 2 has no time"):
        check(",1,2,3\nA,1,2,3\nB,4,5,6\n" * 2)
    visits = "year,site,1,2,3\n" + "".join(f"{y},{s},4,5,6\n" for y in (2001, 2002) for s in "AB")
    assert "A1" not in check(visits, wide="series").table["series"]


def test_wide_files_are_quiet_or_refused_at_the_limit(check, tmp_path):
    years = ",".join(map(str, range(1800, 2000)))
    notes = "".join(f",note {chr(97 + i % 26)}{chr(97 + i // 26)}" for i in range(120))
    with warnings.catch_warnings(action="error"):
        found = check(f"{years}{notes}\n" + (",".join(["5"] * 200 + ["x"] * 120) + "\n") * 2)
    assert len(found.table["time"]) == 400
    (path := tmp_path / "t.gz").write_bytes(gzip.compress(b"1," * 10**6 + b"\n"))
    with pytest.raises(InputError, match="more than 20,000 columns"):
        popfate.check(path)


def test_aliases_that_expand_without_end_are_refused(tmp_path):
    levels = ["&a0 [x, x]"] + [f"&a{i + 1} [{f'*a{i}, ' * 9}]" for i in range(12)]
    for text in (f"census: [{', '.join(levels)}]", "census: &a [*a]"):
        (path := tmp_path / "t.yaml").write_text(text)
        for read in (popfate.Model.read, read_config):
            with pytest.raises(InputError, match="aliases stand for over"):
                read(path)


LABELS = "seed: 010\nanalyses:\n"
LABELS += "  no: {where: {plot: [010, 1.10, no, 1_0, 1:30, 7]}, n0: 2.5, by: null}\n"


def test_labels_in_a_config_stay_text(tmp_path):
    (path := tmp_path / "t.yaml").write_text(LABELS)
    plots = ["010", "1.10", "no", "1_0", "1:30", 7]
    meant = {"seed": 8, "analyses": {"no": {"where": {"plot": plots}, "n0": 2.5, "by": None}}}
    assert read_config(path) == meant != load_configfile(path)
    assert with_labels_as_text(load_configfile(path), [path], {}) == meant
    path.write_text(LABELS + "  no: {}\n")
    with pytest.raises(InputError, match="no is given twice"):
        read_config(path)


def test_a_worker_that_dies_loses_only_its_job():
    def work(job):
        return os.kill(os.getpid(), signal.SIGKILL) if job in (2, 3) else job**2

    assert list(on_processes(work, range(6), 2, str)) == [0, 1, "-9", "-9", 16, 25]


def test_no_part_of_a_label_is_a_formula(tmp_path):
    rows = [{"label": text, "n": "-1"} for text in ("x;=2+2", 'a"b', "c\t@d", "e;f", "")]
    (path := tmp_path / "t.csv").write_text(text := as_csv(rows))
    assert '"x;\'=2+2",-1' in text
    assert read_rows([path]) == rows


@pytest.mark.parametrize(("cpu", "said"), [("native", ""), ("pentium99", "knows no CPU")])
def test_a_named_cpu_and_an_unusable_cache(tmp_path, cpu, said):
    code = "from popfate.lanes.native import _machine, cache_folder; cache_folder(); _machine()"
    settings = {"POPFATE_CPU": cpu, "POPFATE_CACHE": "/dev/null", "TMPDIR": str(tmp_path)}
    run = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | settings,
        capture_output=True,
        text=True,
        check=False,
    )
    assert (run.returncode == 0, said in run.stderr) == (not said, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "text",
    [
        "to,a,b\na,0,2\n\nb,0.5,0.6\n",
        "to,a,b,Remarks\na,0,2,checked\nb,0.5,0.6,\n",
        "b,a,to\n2,0,a\n0.6,0.5,b\n",
    ],
)
def test_matrices_with_blank_rows_remarks_or_another_order(tmp_path, text):
    (path := tmp_path / "m.csv").write_text(text)
    found = popfate.project(path, n0=50, horizon=1, paths=50, offspring="a")
    order = np.argsort(found.stages)
    assert np.array(found.matrix)[order][:, order].tolist() == [[0, 2], [0.5, 0.6]]

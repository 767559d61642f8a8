"""`popfate project`: matrices as people keep them, and the answers that popbio gives."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import popfate
import pytest
from popfate import InputError, Model

EXAMPLES = Path(__file__).parents[1] / "examples"
STAGES = ["young", "sub adult", "adult"]
MATRIX = np.array([[0, 0.2, 1.5], [0.4, 0.3, 0], [0, 0.35, 0.8]])
FRAME = pd.DataFrame(MATRIX, STAGES, STAGES)
QUICK = {"horizon": 1, "paths": 50, "n0": 30}


def listed(frame):
    return (
        frame.rename_axis("to")
        .melt(ignore_index=False, var_name="from")
        .reset_index()
        .query("value > 0")
    )


TEXTS = {
    "labelled": FRAME.to_csv(),
    "only a header": FRAME.to_csv(index=False),
    "only row names": FRAME.to_csv(header=False),
    "bare": FRAME.to_csv(header=False, index=False),
    "semicolons": FRAME.to_csv(sep=";", decimal=","),
    "as R writes it": FRAME.to_csv(sep=" ", index_label=False, quoting=2),
    "titled, with blanks": "Table 2: rates\n\n" + FRAME.replace(0, np.nan).to_csv(),
    "rows in another order": FRAME[::-1].to_csv(),
    "rows are from": FRAME.T.to_csv(index_label="from"),
    "by age": pd.DataFrame(MATRIX).to_csv(),
    "a list": listed(FRAME)[["from", "to", "value"]].to_csv(index=False),
}


@pytest.mark.parametrize("layout", TEXTS)
def test_a_matrix_is_read_as_people_keep_it(tmp_path, layout):
    (file := tmp_path / "matrix.csv").write_text(TEXTS[layout])
    found = popfate.project(file, **QUICK)
    assert found.matrix == pytest.approx(MATRIX)
    assert found.stages == STAGES or layout in ("bare", "by age")


def test_several_years_in_any_form(tmp_path):
    years = {"2019": FRAME, "2020": FRAME / 2}
    pd.concat(years, names=["year", "to"]).to_csv(tmp_path / "named.csv")
    (tmp_path / "stacked.csv").write_text(
        "\n".join(f"{n},,,\n{one.to_csv()}" for n, one in years.items())
    )
    with pd.ExcelWriter(tmp_path / "sheets.xlsx") as book:
        for name, one in years.items():
            one.to_excel(book, sheet_name=name)
    files = [tmp_path / name for name in ("named.csv", "stacked.csv", "sheets.xlsx")]
    if shutil.which("Rscript"):
        code = 'A <- as.matrix(read.csv("named.csv")[1:3, 3:5]); rownames(A) <- colnames(A); '
        code += 'saveRDS(list("2019" = A, "2020" = A / 2), "list.rds")'
        subprocess.run(["Rscript", "-e", code], cwd=tmp_path, check=True)
        files.append(tmp_path / "list.rds")
    growth = np.linalg.eigvals(MATRIX).real.max()
    for source in [*files, years]:
        assert popfate.project(source, where={"year": 2020}, **QUICK).matrix == pytest.approx(
            MATRIX / 2
        )
    found = popfate.project([MATRIX, MATRIX / 2], **QUICK)
    assert found["lambda"].estimate == pytest.approx(0.75 * growth)
    exact = np.log(growth) + np.log(0.5) / 2
    assert found.log_stochastic_growth.estimate == pytest.approx(
        exact, abs=4 * found.log_stochastic_growth.sd
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (FRAME[:2].to_csv(), "not square"),
        (FRAME.rename({"adult": "old"}).to_csv(), "No row is for 'adult', and one is for 'old'"),
        (FRAME.replace(0.35, 0.9).to_csv(), "the chances of sub adult sum to 1.2"),
        (FRAME.replace(0.35, -0.35).to_csv(), "row 4, column sub adult"),
        (FRAME.replace(0.35, "n/a").to_csv(), "row 4, column sub adult"),
        (FRAME.T.to_csv(), "transposed"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_entry(cli, tmp_path, text, said):
    (file := tmp_path / "matrix.csv").write_text(text)
    assert said in cli.refusal("project", file)


def test_a_transposed_matrix_that_is_possible_gets_a_warning():
    small = np.array([[0, 0, 0.3], [0.5, 0.2, 0], [0, 0.3, 0.6]])
    assert popfate.project(small, **QUICK).warnings == []
    assert "transposed" in popfate.project(small.T, **QUICK).warnings[0]


def petrel(**changes):
    return Model({**Model.read(EXAMPLES / "petrel.yaml").source, **changes})


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"moves": {"Stack": {"Holme": 0.1}}}, "'Holme' is not under sites.*Did you mean Holm"),
        ({"moves": {"Stack": {"Holm": 1.2}}}, "chances of chick at Stack sum to 1.2"),
        ({"moves": {"Stack": {"Holm": {"egg": 0.1}}}}, "'egg', which is not under species"),
        ({"sites": {"Stack": {"fecundty": 1}, "Holm": None}}, "Did you mean fecundity"),
        (
            {
                "steps": {"a": {"from": "adult", "to": {"adult": 0.9, "young": 0.3}}},
                "sites": None,
                "moves": None,
            },
            r"sum to 1.2, past 1: a \(to adult\) 0.9",
        ),
        ({"random": {"food": {"beta": {"mean": 0.9, "sd": 0.5}}}}, "must have an sd below 0.3"),
        ({"total": "adults"}, "Did you mean adult"),
    ],
)
def test_a_bad_model_is_refused_with_its_entry(changes, said):
    with pytest.raises(InputError, match=said):
        popfate.project(petrel(**changes), **QUICK)


def test_a_matrix_typed_into_next_gets_a_warning():
    source = {
        "species": {"young": 5, "adult": 9},
        "next": {"young": "1.5 * adult", "adult": "0.4 * young + 0.8 * adult"},
    }
    assert "looks like survival" in popfate.project(Model(source), horizon=2).warnings[0]
    counts = pd.DataFrame({"time": [1, 2], "young": [12, 15], "adult": [10, 12]})
    assert (
        "looks like survival"
        in popfate.fit(counts, model=Model(source), likelihood="filter").warnings[0]
    )
    ricker = Model({"species": {"n": 5}, "next": {"n": "0.9 * n * exp(-n / 50)"}})
    assert popfate.project(ricker, horizon=2).warnings == []


def test_sites_and_moves_may_be_tables(tmp_path):
    text = (EXAMPLES / "petrel.yaml").read_text().split("sites:")[0]
    (tmp_path / "model.yaml").write_text(text + "sites: sites.csv\nmoves: moves.csv\n")
    (tmp_path / "sites.csv").write_text("site,adult,fecundity\nStack,15,\nHolm,,0.1\n")
    written = petrel(
        sites={"Stack": {"adult": 15}, "Holm": {"fecundity": 0.1}}, moves={"Stack": {"Holm": 0.1}}
    )
    for moves in ("from,to,chance\nStack,Holm,0.1\n", ",Stack,Holm\nStack,0.9,0.1\nHolm,0,1\n"):
        (tmp_path / "moves.csv").write_text(moves)
        model = Model.read(tmp_path / "model.yaml")
        assert (model.events, model.species, model.derived) == (
            written.events,
            written.species,
            written.derived,
        )


def test_priors_carry_through_and_are_ranked():
    steps = {"live": {"from": "n", "to": {"n": "s"}, "makes": {"n": "f"}}}
    priors = {
        "s": {"uniform": {"low": 0.6, "high": 0.8}},
        "f": {"uniform": {"low": 0.24, "high": 0.26}},
    }
    found = popfate.project(
        Model({"species": {"n": 30}, "steps": steps, "parameters": priors}), horizon=30
    )
    assert (found["lambda"].lower, found["lambda"].upper) == pytest.approx(
        (0.855, 1.045), abs=0.005
    )
    assert np.ptp(found.total["p_extinct_interval"][:, -1]) > 0.6
    assert [(one["name"], round(one["share"], 1)) for one in found.sensitivity] == [
        ("s", 1),
        ("f", 0),
    ]


def test_scenarios_meet_the_same_luck(cli, tmp_path):
    plans = tmp_path / "plans.csv"
    plans.write_text((EXAMPLES / "petrel_plans.csv").read_text() + "the same,3,Stack,,,0.3,\n")
    flags = "--scenario", plans, "--horizon", 20, "--paths", 1000, "--threshold", 20
    found = cli.json("project", EXAMPLES / "petrel.yaml", *flags, "--out", tmp_path)
    totals = {name: one["total"] for name, one in found["scenarios"].items()}
    assert totals.pop("the same") == found["total"]
    assert all(
        one["p_below_threshold"][-1] < found["total"]["p_below_threshold"][-1]
        for one in totals.values()
    )
    assert totals["clear the rats"]["size"][2][:4] == found["total"]["size"][2][:4]
    assert found["scenarios"]["move in chicks"]["released"] == 40
    assert Model.read(tmp_path / "project_model.yaml").events == petrel().events
    plans.write_text("scenario,survival\ntoo good,1.3\n")
    assert "Scenario too good" in cli.refusal(
        "project", EXAMPLES / "petrel.yaml", "--scenario", plans
    )


def test_eigenvalues_and_elasticities_are_popbios(public_data):
    folder = public_data / "structured"
    for name, rows in pd.read_csv(folder / "reference_eigen.csv").groupby("matrix"):
        species, _, year = name.partition(":")
        found = popfate.project(
            folder / f"{species}_{'matrices' if year else 'matrix'}.csv",
            offspring={"teasel": "from flowering", "hudsonia": "1,2"}.get(species),
            where={"matrix": year} if year not in ("", "mean") else None,
            **QUICK,
        )
        origin, goal = (list(map(found.stages.index, rows[end])) for end in ("from", "to"))
        assert found["lambda"].estimate == pytest.approx(rows["lambda"].iloc[0], abs=1e-4)
        assert found.elasticities[goal, origin] == pytest.approx(rows.elasticity, abs=1e-4)
        assert found.stable_stages[origin] == pytest.approx(rows.stable_share_of_from, abs=1e-4)
        assert found.reproductive_values[origin] == pytest.approx(
            rows.reproductive_value_of_from, rel=2e-3, abs=1e-3
        )


def test_the_whales_and_hudsonia(public_data):
    whales = public_data / "structured/whale_matrix.csv"
    many, few = (
        popfate.project(whales, n0=n0, paths=20_000).total for n0 in ("1,10,10,9", "0,2,2,1")
    )
    assert many["size"][::2, -1] == pytest.approx([58, 107, 171], abs=2)
    assert few["size"][::2, -1] == pytest.approx([3, 19, 51], abs=1)
    assert (many["p_extinct"][-1], few["p_extinct"][-1]) == pytest.approx((0, 0.0021), abs=0.001)
    plants = popfate.project(
        public_data / "structured/hudsonia_matrices.csv",
        n0="4264,3,30,16,25,5",
        offspring="seed,seedlings",
        counted="2,3,4,5,6",
        threshold=10,
    )
    assert plants.log_stochastic_growth.estimate == pytest.approx(-0.03663, abs=3e-4)
    assert plants.total["p_below_threshold"][-1] == pytest.approx(0.477, abs=0.015)


def test_the_hoopoes_and_the_cormorants_are_forecast(public_data):
    for model, file, last in [("hoopoe", "hoopoe", 48), ("cormorants", "cormorant_colonies", 7137)]:
        counts = public_data / f"structured/{file}.csv"
        found = popfate.forecast(
            counts, model=EXAMPLES / f"models/{model}.yaml", likelihood="filter"
        )
        assert found.sampling["trusted"]
        assert found.total["size"][0, 0] < last < found.total["size"][-1, 0] < 2 * last


@pytest.mark.slow
def test_the_blowflies_forecast_cycles(public_data):
    counts = public_data / "structured/blowflies_population1.csv"
    found = popfate.forecast(counts, model=EXAMPLES / "models/blowflies.yaml", horizon=480)
    for name, published in {"P": 2.73, "delta": 0.174, "N0": 800}.items():
        assert found.parameters[name].estimate == pytest.approx(published, rel=0.25)
    first, trough, second = (found.total["size"][2, (day - 400) // 2] for day in (416, 438, 458))
    assert min(first, second) > 1.4 * trough

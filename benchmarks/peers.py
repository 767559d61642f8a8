"""Time popfate beside its peers, on one thread each, and check that their answers are the same."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import popfate
from contenders.cases import CAPACITIES, LOGISTIC, SEEN, SURVEYS, WANTED_SD
from popfate.io.rows import as_markdown

ROOT = Path(__file__).parents[1]
EXACT = -27.13498922  # from an independent solver
EULER_BIAS = 3
OWN = ("Euler", "Gillespie", "PMCMC")  # baselines written here, since pomp is not on PyPI
# Case: its title, and each peer with the speed-up that we aim for.
CASES = {
    "long": ("Gillespie, 200 long paths", {"rebop": 7, "GillesPy2": 1}),
    "short": ("Gillespie, 10,000 short paths", {"rebop": 7, "GillesPy2": 1}),
    "hunt": ("Gillespie, a two-species model file", {"rebop": 7}),
    "file 100": ("Likelihood of a model file at sd 0.1, K = 100", {"Euler": 20}),
    "file 1000": ("The same, K = 1,000", {"Euler": 20}),
    "file 10000": ("The same, K = 10,000", {"Euler": 20}),
    "exact file 100": ("The same at K = 100, by the master equation", {"Gillespie": 20}),
    "posterior": ("Its posterior at K = 1,000, per effective draw", {"PMCMC": 50}),
    "forecast": ("Default forecasts of five series", {"statsmodels": 0}),
    "likelihood": ("Likelihood of ten surveys", {"particles": 50}),
    "maximum": ("Maximum likelihood, 5 series", {"BirDePy": 50}),
    "weibull": ("Weibull, 200 rows, two covariates", {"lifelines": 20}),
}


def shared_data() -> dict[str, Any]:
    random = np.random.default_rng(1)
    model = popfate.Logistic(birth=0.8, death=0.3, ceiling=150)
    counts = popfate.simulate(model, n0=10, times=range(10), replicates=5, seed=random)
    a, b = random.integers(2, size=200), random.normal(size=200)
    lower = np.minimum(
        np.floor(np.exp(1.6 - 0.5 * a + 0.2 * b) * random.weibull(np.exp(0.4 + 0.2 * a))), 8
    )
    lifetimes = np.array([lower, np.where(lower < 8, lower + 1, np.inf), a, b])
    surveys = {}
    for capacity in CAPACITIES:
        given = popfate.Model(LOGISTIC).given(K=capacity)
        [sizes] = popfate.simulate(
            given, n0=capacity // 10, times=range(1, SURVEYS + 1), seed=random
        )
        surveys[capacity] = random.binomial(sizes, SEEN).tolist()
    walks = np.cumsum(random.normal(0, 0.15, (5, 25)), axis=1) + random.normal(0, 0.15, (5, 25))
    yearly = random.poisson(np.exp(walks) * np.c_[[10, 30, 100, 1000, 10000]]).tolist()
    return {
        "counts": counts.tolist(),
        "lifetimes": lifetimes.tolist(),
        "surveys": surveys,
        "yearly": yearly,
    }


def measure(environment: str, script: str, name: str, data: Path) -> dict[str, Any]:
    binaries = ROOT / environment / "bin"
    single = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
    variables = (
        os.environ
        | single
        | {"PATH": f"{binaries}{os.pathsep}{os.environ['PATH']}", "POPFATE_CACHE": str(data.parent)}
    )
    command = [binaries / "python", ROOT / "benchmarks/contenders" / script, name, data]
    return json.loads(subprocess.check_output(command, env=variables, text=True).splitlines()[-1])


def agreement(case: str, ours: np.ndarray, theirs: np.ndarray, stepped: bool) -> tuple[bool, str]:
    """Answers are repeat by value."""
    if "file" in case:
        gap, sds = abs(ours.mean() - theirs.mean()), f"sds {ours.std():.2f} and {theirs.std():.2f}"
        # Euler steps grow more slowly than the model, which moves a likelihood by a few units.
        return gap < (EULER_BIAS if stepped else 0.05), f"means {gap:.2f} apart; {sds}"
    if case == "posterior":
        gap = (abs(ours.mean(axis=0) - theirs.mean(axis=0))[1:4] / ours[0, 4:]).max()
        return gap < 0.6, f"means within {gap:.2f} sd"
    if case == "forecast":
        gap = np.abs(ours[0] - theirs[0]).max()
        return gap < 0.3, f"log medians within {gap:.2f}"
    if case in ("long", "short", "hunt"):
        gap = abs(ours[0, 0] - theirs[0, 0]) / np.hypot(ours[0, 1], theirs[0, 1])
        return gap < 4, f"final means {gap:.1f} se apart"
    if case == "likelihood":
        error, sd = abs(ours[0, 0] - EXACT), theirs.std(ddof=1)
        same = error < 1e-6 and abs(theirs.mean() - EXACT) < 4 * sd / theirs.size**0.5 + sd**2
        return same, f"our error {error:.0e}; their sd {sd:.2f}"
    scale = np.abs(theirs[0]) if case == "maximum" else np.tile(theirs[0, 2:], 2)
    gap = (np.abs(ours[0] - theirs[0]) / scale).max()
    return gap < 0.01, f"optima within {gap:.0e} {'relative' if case == 'maximum' else 'se'}"


def comparable(case: str, found: dict[str, Any]) -> float:
    """Seconds for an answer of a set quality. A filter's variance falls as its cost rises."""
    answers = np.array(found["answers"])
    if "file" in case:
        return found["seconds"] * (answers.var(ddof=1) / WANTED_SD**2 if np.ptp(answers) else 1)
    return found["seconds"] / (answers[:, 0].mean() if case == "posterior" else 1)


def main() -> None:
    rows, all_same = [], True
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data.json")
        data.write_text(json.dumps(shared_data()))
        for case in sys.argv[1:] or CASES:
            title, peers = CASES[case]
            ours = measure(".venv", "ours.py", case, data)
            for peer, target in peers.items():
                environment = ".venv-particles" if peer == "particles" else ".venv-peers"
                place = (".venv", "bootstrap.py") if peer in OWN else (environment, "theirs.py")
                theirs = measure(*place, f"{peer} {case.removeprefix('exact ')}", data)
                answers = np.array(ours["answers"]), np.array(theirs["answers"])
                same, how = agreement(case, *answers, peer == "Euler")
                own, other = comparable(case, ours), comparable(case, theirs)
                all_same &= same
                rows.append(
                    {
                        "work": title,
                        "peer": peer,
                        "theirs": f"{1000 * other:,.2f} ms",
                        "ours": f"{1000 * own:,.3f} ms",
                        "speed-up": f"{other / own:.3g}x",
                        "target": f"{target}x" * bool(target),
                        "set-up: theirs, ours": f"{theirs['setup']:.1f} s, {ours['setup']:.1f} s",
                        "answers": how if same else f"DIFFER: {how}",
                    }
                )
    print(as_markdown(rows))
    sys.exit(0 if all_same else "Some answers differ.")


if __name__ == "__main__":
    main()

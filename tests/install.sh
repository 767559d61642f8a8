#!/usr/bin/env bash
# Installs popfate as users do, under a path with a space, and runs it away from the checkout:
# a wheel with the lowest versions that it declares, and the git URL of HEAD with the newest.
# NEWEST names the newest Python at hand. Arguments go to pytest, which then runs in both.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
uv="$root/.venv/bin/uv"
work="$(mktemp -d)/my work"
trap 'rm -rf "${work%/*}"' EXIT
mkdir "$work"
cd "$work"

git clone --quiet "$root" source
"$uv" build --quiet --wheel source --out-dir .
"$uv" venv --quiet --python "$root/.venv/bin/python" lowest
"$uv" pip compile --quiet --python lowest --resolution lowest-direct --extra cluster \
    source/pyproject.toml --output-file lowest.txt
"$uv" pip install --quiet --python lowest --requirement lowest.txt ./*.whl
"$uv" venv --quiet --python "${NEWEST:-python3}" newest
"$uv" pip install --quiet --python newest "popfate[cluster] @ git+file://$root"

for name in lowest newest; do
    popfate="$work/$name/bin/popfate"
    "$name/bin/python" --version
    "$popfate" run competition --quick --directory "$name results" 2>log || { cat log; exit 1; }
    "$popfate" forecast source/examples/reintroduction.csv --out "$name answers" >/dev/null
    "$popfate" trend source/examples/scheme.csv | grep "fell by"
    "$popfate" project source/examples/petrel.csv --n0 80 | grep "lambda"
    "$popfate" fit source/examples/census.csv --model gompertz --json | grep log_evidence
    test -s "$name answers/forecast.html"
    if [ $# -gt 0 ]; then
        "$uv" pip install --quiet --python "$name" pytest hypothesis mpmath odfpy xlwt
        (cd source && "$work/$name/bin/pytest" --quiet "$@")
    fi
done

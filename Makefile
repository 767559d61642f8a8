PYTHON ?= python3
CORES ?= all
# The public data: download, or a folder that holds them.
DATA ?=
BIN := .venv/bin
READY := .venv/.ready
RUN := $(BIN)/popfate run --cores $(CORES) $(if $(DATA),--published-data "$(DATA)")

.PHONY: setup reproduce run quick docs pictures check-docs update-docs check-seeds bench bench-workflow test test-all test-install test-slurm lint format pin

setup: $(READY)

$(READY): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("popfate needs Python 3.11 or newer: make PYTHON=/path/to/python")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --compile --no-deps -r envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation -e .
	$(BIN)/python -m compileall -q lib
	touch $@

reproduce: setup
	$(RUN) reproduction

run: setup
	$(RUN)

quick: setup
	$(RUN) --quick

docs: setup
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

pictures: setup
	$(BIN)/python docs/tools/pictures.py

check-docs update-docs: setup
	$(RUN) $(subst -,_,$@)

check-seeds: setup
	for seed in 1 2 3; do \
		$(RUN) reproduction --directory results/seeds/$$seed --snakemake "--config seed=$$seed" || exit; \
	done
	$(BIN)/python tests/same_verdicts.py results/seeds/*/results/claims.csv

bench: setup .venv-peers/.ready .venv-particles/.ready
	$(BIN)/python benchmarks/peers.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/fits.py
	$(BIN)/python benchmarks/commands.py
	$(BIN)/python benchmarks/trends.py
	$(BIN)/python benchmarks/projections.py
	$(BIN)/python benchmarks/experiments.py 800 4
	$(if $(DATA),$(BIN)/python benchmarks/real_series.py "$(DATA)/gpdd")

# A cold quick run, and the whole workflow.
bench-workflow: setup
	$(BIN)/python benchmarks/workflow.py

# Peers get environments of their own, since particles needs an old NumPy.
.venv-%/.ready: benchmarks/%.txt
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/python -m pip install --quiet -r $<
	touch $@

test: lint docs
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile -m "not slow"

test-all: lint docs
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile

# The lowest versions and the newest, each installed as users do.
test-install: setup
	tests/install.sh tests/test_reader.py tests/test_readings.py tests/test_forecast.py tests/test_grid.py

# Needs root on Debian: installs Slurm, and runs it on loopback.
test-slurm: setup
	tests/slurm/run.sh

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

format: setup
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .
	$(BIN)/snakefmt Snakefile workflow
	$(BIN)/python -m popfate.config.schema > workflow/schemas/config.schema.json

# The export names no registry, so it installs from any mirror.
pin: setup
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--all-extras pyproject.toml -o envs/requirements.txt
	sed '/- pip:/q' workflow/envs/jobs.yaml > workflow/envs/jobs.new
	sed 's/^/      - /' envs/requirements.txt >> workflow/envs/jobs.new
	mv workflow/envs/jobs.new workflow/envs/jobs.yaml

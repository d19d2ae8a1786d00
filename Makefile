PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
SHIPPED := paper-10 paper-30 paper-50 paper-100 scarce-energy-50 bursty-harvest-50 fading-cell-50

.PHONY: demo test test-heavy-clients benchmark parameters shipped-agents pictures

demo: .venv/core-installed
	$(BIN)/eh-aoi compare --devices 50

test: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2

# RLlib pins an older Gymnasium, so these get an environment of their own.
test-heavy-clients: .venv-heavy/installed
	.venv-heavy/bin/pytest tests/heavy/check_clients.py

benchmark: .venv/dev-installed
	$(BIN)/python -m benchmarks
	$(BIN)/python -m benchmarks.release

# The next three make shipped files again. An interrupted one goes on where it stopped.
parameters: .venv/core-installed
	$(BIN)/eh-aoi reproduce --out results/reproduce
	$(BIN)/python -m baselines.shipping results/reproduce/tuned.json
	$(BIN)/python -m baselines.shipping
	$(BIN)/eh-aoi reproduce --quick --out results/reproduce-quick
	cp results/reproduce-quick/claims.md docs/claims.md

shipped-agents: $(SHIPPED:%=shipped-agent-%)

shipped-agent-%: .venv/dev-installed
	name=$*; out=results/agents/$$name; \
	$(BIN)/eh-aoi train --scenario $${name%-*} --devices $${name##*-} --seed 0 --out $$out \
		$$(test -f $$out/run.json && echo --resume) && \
	cp $$out/agent.json agents/shipped/$$name.json

pictures: .venv/core-installed
	$(BIN)/eh-aoi render pretrained --portrait --out docs/images/learned.png --force
	$(BIN)/eh-aoi render pretrained --devices 30 --slots 1000 --every 20 --out docs/images/network.gif --force
	$(BIN)/eh-aoi reproduce --quick --out results/reproduce-quick
	cp results/reproduce-quick/local-policies.png docs/images/

.venv/core-installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

.venv/dev-installed: .venv/core-installed
	$(INSTALL) torch
	$(INSTALL) --editable '.[dev]'
	touch $@

.venv-heavy/installed: pyproject.toml
	$(PYTHON) -m venv .venv-heavy
	.venv-heavy/bin/python -m pip install --quiet --constraint constraints.txt torch hypothesis pytest
	.venv-heavy/bin/python -m pip install --quiet --editable . 'ray[rllib]==2.61.0' rl-zoo3==2.9.2
	touch $@

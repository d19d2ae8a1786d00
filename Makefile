PYTHON ?= python3
SEED ?= 2
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt
TESTED := --editable '.[train,cluster,render,clients]' hypothesis pytest pytest-xdist
SHIPPED := paper-10 paper-30 paper-50 paper-100 scarce-energy-50 bursty-harvest-50 fading-cell-50
OPPONENTS := sticky backoff eca aloha-q l-mac threshold-aloha elliptical adra aloha

# torch's CPU build saves gigabytes of CUDA. Where pip has sources of its own, it keeps to those.
TORCH := install --quiet --no-compile --constraint constraints.txt torch
install_torch = { ! $(1)/bin/python -m pip config list | grep -qE 'index-url|find-links' && \
	$(1)/bin/python -m pip $(TORCH) --retries 0 --index-url https://download.pytorch.org/whl/cpu; } || \
	$(1)/bin/python -m pip $(TORCH)

# Installing compiles no bytecode, so Python must keep what it compiles on import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test pytest compiled types lint site benchmark
.PHONY: test-heavy-clients test-lowest test-newest test-protocols
.PHONY: parameters shipped-agents general-agents blind any-network leaderboard pictures

demo: .venv/core-installed
	$(BIN)/eh-aoi compare --devices 50

# The engine compiles while the extras install, so that no core idles.
test: .venv/core-installed
	$(MAKE) --jobs 2 compiled lint site
	$(MAKE) --jobs 2 types pytest

pytest: .venv/dev-installed
	$(BIN)/pytest --numprocesses 2 --dist worksteal

compiled: .venv/core-installed
	$(BIN)/python -m tests.warm_up

types: .venv/dev-installed
	$(BIN)/mypy

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache

site: .venv/dev-installed
	PATH="$(CURDIR)/$(BIN):$$PATH" NO_MKDOCS_2_WARNING=1 mkdocs build

# RLlib pins an older Gymnasium, so these get an environment of their own.
test-heavy-clients: .venv-heavy/installed
	.venv-heavy/bin/pytest tests/heavy/check_clients.py

test-protocols: .venv/dev-installed
	$(BIN)/python -m tests.meaning.forms 1 2000

test-lowest test-newest: test-%: .venv-%/installed
	.venv-$*/bin/pytest --numprocesses 2 --dist worksteal $(TESTS)

benchmark: .venv/dev-installed
	$(BIN)/python -m benchmarks
	$(BIN)/python -m benchmarks.turns
	$(BIN)/python -m benchmarks.extensions
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.release

# The next five make shipped files again. Remove results/ first if the code has changed.
parameters: .venv/dev-installed
	$(BIN)/eh-aoi reproduce --out results/reproduce
	$(BIN)/python -m baselines.shipping results/reproduce/tuned.json
	$(BIN)/python -m baselines.shipping
	$(BIN)/python -m baselines.adaptive_search
	$(BIN)/eh-aoi reproduce --quick --out results/reproduce-quick
	cp results/reproduce-quick/claims.md docs/claims.md

shipped-agents: $(SHIPPED:%=shipped-agent-%)

shipped-agent-%: .venv/dev-installed
	name=$*; out=results/agents/$$name; \
	$(BIN)/eh-aoi train --scenario $${name%-*} --devices $${name##*-} --param policy=moves --seed 0 --out $$out \
		$$(test -f $$out/run.json && echo --resume) && \
	cp $$out/agent.json agents/shipped/$$name.json

general-agents: blind any-network

blind: .venv/dev-installed
	out=results/blind-$(SEED); \
	$(BIN)/eh-aoi train --networks random --recipe agents/shipped/blind.toml --seed $(SEED) --out $$out \
		$$(test -f $$out/run.json && echo --resume) && \
	cp $$out/agent.json agents/shipped/blind.json

any-network: .venv/dev-installed
	$(BIN)/python -m agents.general any-network agents/shipped/any-network.json --force

leaderboard: leaderboard-told leaderboard-blind leaderboard-unseen-told leaderboard-unseen-blind
	$(BIN)/python docs/make_leaderboard.py

ENTRIES_blind := pretrained:blind pretrained:blind-v1 adaptive $(OPPONENTS)
ENTRIES_told := pretrained:any-network $(ENTRIES_blind) sat max-age max-weight index
ENTRIES_unseen-blind := $(ENTRIES_blind)
ENTRIES_unseen-told := pretrained:any-network pretrained:blind pretrained:blind-v1 adaptive sticky

leaderboard-%: .venv/core-installed
	$(BIN)/eh-aoi benchmark $(ENTRIES_$*) --track $(lastword $(subst -, ,$*)) \
		--suite $(if $(findstring unseen,$*),unseen,1) --alone --out results/leaderboard-$*
	cp results/leaderboard-$*/benchmark.json baselines/leaderboard/$*.json

pictures: .venv/core-installed
	$(BIN)/python docs/make_doubling.py
	$(BIN)/python docs/make_clocks.py
	$(BIN)/python docs/make_blind.py
	$(BIN)/eh-aoi render pretrained --portrait --out docs/images/learned.png --force
	$(BIN)/eh-aoi render pretrained --devices 30 --slots 1000 --every 20 --out docs/images/network.gif --force
	$(BIN)/eh-aoi reproduce --quick --out results/reproduce-quick
	cp results/reproduce-quick/local-policies.png results/reproduce-quick/robustness.png docs/images/

.venv/core-installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

.venv/dev-installed: .venv/core-installed
	$(call install_torch,.venv)
	$(INSTALL) --editable '.[dev]'
	touch $@

.venv-heavy/installed: pyproject.toml
	$(PYTHON) -m venv .venv-heavy
	$(call install_torch,.venv-heavy)
	.venv-heavy/bin/python -m pip install --quiet --constraint constraints.txt hypothesis pytest
	.venv-heavy/bin/python -m pip install --quiet --editable . 'ray[rllib]==2.61.0' rl-zoo3==2.9.2
	touch $@

# Each lower bound in pyproject.toml becomes a pin.
.venv-lowest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	grep -oE '[a-z0-9-]+>=[0-9.]+' pyproject.toml | sed 's/>=/==/' > .venv-lowest/pins.txt
	.venv-lowest/bin/python -m pip install --quiet --no-compile --constraint .venv-lowest/pins.txt $(TESTED)
	touch $@

.venv-newest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-newest
	.venv-newest/bin/python -m pip install --quiet --no-compile $(TESTED)
	touch $@

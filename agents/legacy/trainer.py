"""The stages of the older set-ups."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from agents.legacy import learners
from agents.period_search import better_period
from agents.recipe import MAX_PRICE
from agents.run_record import LATEST_FILE
from agents.trainer import Trainer
from eh_aoi_env.legacy.conversion import network_of
from eh_aoi_env.legacy.moves import PERIOD_ATTRIBUTE, Moves
from eh_aoi_env.legacy.setup_agents import build_agent
from eh_aoi_env.policies import Agent
from eh_aoi_env.study import RunSettings
from eh_aoi_env.timescales import roomy_period

_FIRST_PRICE_FACTORS = (1.0, 0.8, 1.4, 2.5)
_PRICE_SPREAD = 0.12
_VALIDATION_DEVICE_RUNS = 800


class SetupTrainer(Trainer):
    def _price(self, candidate: int, rng: np.random.Generator) -> float | None:
        """The price sets the period that is found, so later candidates search near the best."""
        earlier = self.record.curve[: candidate * self._checks]
        price, factor = self.recipe.collision_price, math.exp(rng.normal(0, _PRICE_SPREAD))
        if candidate < len(_FIRST_PRICE_FACTORS):
            factor = _FIRST_PRICE_FACTORS[candidate]
        else:
            price = min(earlier, key=self.record.score).collision_price
        return None if price is None else min(round(price * factor, 4), MAX_PRICE)

    def _model(self, price: float | None, seed: int, goes_on: bool) -> Any:
        self._env = learners.make_env(self.recipe, self.record.config, price)
        if goes_on:
            return learners.load_model(self.recipe, self._env, self.folder / LATEST_FILE)
        model = learners.make_model(self.recipe, self._env, seed)
        if self.recipe.policy == "moves":
            setattr(model, PERIOD_ATTRIBUTE, roomy_period(self.record.config))
        return model

    def _learn(self, model: Any, until: int, seed: int, report: Callable[[], None]) -> None:
        def go_on(*_: object) -> bool:
            report()
            return True

        model.set_random_seed(seed)
        if model.num_timesteps < until:
            model.set_env(self._env, force_reset=True)
            model.learn(until - model.num_timesteps, go_on, reset_num_timesteps=False)

    def _selection_runs(self) -> RunSettings:
        n_runs = int(np.clip(_VALIDATION_DEVICE_RUNS // self.record.config.n_devices, 2, 16))
        runs = super()._selection_runs()
        return runs if self.recipe.policy == "moves" else dataclasses.replace(runs, n_runs=n_runs)

    def _agent(self, model: Any, seed: int) -> Agent:
        recipe, config = self.recipe, self.record.config
        network = network_of(model, recipe.cutoff or 0.0)
        assert network
        sleeps: Any = recipe.sleeps
        if period := getattr(model, PERIOD_ATTRIBUTE, None):
            runs = dataclasses.replace(self._selection_runs(), seed=seed)
            period = better_period(
                lambda own: build_agent("wake-timer", network, config, Moves(own)),
                period,
                runs,
                None,
            )
            setattr(model, PERIOD_ATTRIBUTE, period)
            sleeps = Moves(period)
        return build_agent(recipe.setup, network, config, sleeps, self.record.provenance())

"""Trains candidates in stages, validates after each stage, and keeps the best."""

import dataclasses
import json
import math
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.logger import Logger, configure

from agents import learners
from agents.loading import AGENT_FILE
from agents.period_search import better_period, first_period
from agents.recipe import MAX_PRICE
from agents.run_record import BEST_FILE, LATEST_FILE, Check, RunRecord
from eh_aoi_env.files import storage
from eh_aoi_env.policies.learned import (
    CUTOFF_ATTRIBUTE,
    PERIOD_ATTRIBUTE,
    Moves,
    build_agent,
    network_of,
)
from eh_aoi_env.seeds import Purpose, run_generator
from eh_aoi_env.study import RunSettings, measure

_FIRST_PRICE_FACTORS = (1.0, 0.8, 1.4, 2.5)
_CURVE_ATTRIBUTE = "eh_aoi_curve"
_PRICE_SPREAD = 0.12
_VALIDATION_DEVICE_RUNS = 800


class Trainer:
    def __init__(
        self,
        record: RunRecord,
        folder: Path,
        tensorboard: bool,
        progress: Callable[[float, RunRecord], None] | None,
    ) -> None:
        self.record, self.folder, self.recipe = record, folder, record.recipe
        self._tensorboard, self._progress = tensorboard, progress
        self._candidates, self._checks = record.recipe.candidates or 1, record.recipe.checks or 1
        self._steps = record.recipe.steps or 1

    def run(self) -> None:
        threads = torch.get_num_threads()
        torch.set_num_threads(1)  # networks this small gain nothing, and results stay repeatable
        try:
            self._catch_up_with_the_checkpoint()
            for candidate in range(len(self.record.curve) // self._checks, self._candidates):
                self._train_candidate(candidate)
        finally:
            torch.set_num_threads(threads)

    def _catch_up_with_the_checkpoint(self) -> None:
        """A kill between the two writes leaves the checkpoint a stage ahead of the record."""
        path = self.folder / LATEST_FILE
        if path.exists():
            with storage.parsing(path), zipfile.ZipFile(path) as archive:
                curve = json.loads(archive.read("data")).get(_CURVE_ATTRIBUTE, [])
            if len(curve) > len(self.record.curve):
                self.record.curve = [Check(**row) for row in curve]
                self.record.save(self.folder)

    def _price(self, candidate: int, rng: np.random.Generator) -> float | None:
        """The price sets the period that is found, so later candidates search near the best."""
        earlier = self.record.curve[: candidate * self._checks]
        price, factor = self.recipe.collision_price, math.exp(rng.normal(0, _PRICE_SPREAD))
        if candidate < len(_FIRST_PRICE_FACTORS):
            factor = _FIRST_PRICE_FACTORS[candidate]
        else:
            price = min(earlier, key=self.record.score).collision_price
        return None if price is None else min(round(price * factor, 4), MAX_PRICE)

    def _train_candidate(self, candidate: int) -> None:
        rng = run_generator(self.record.seed, candidate, Purpose.TRAINING)
        price, seeds = self._price(candidate, rng), rng.integers(2**30, size=self._checks).tolist()
        env = learners.make_env(self.recipe, self.record.config, price)
        first_check = len(self.record.curve) - candidate * self._checks
        if first_check:
            model = learners.load_model(self.recipe, env, self.folder / LATEST_FILE)
        else:
            model = learners.make_model(self.recipe, env, seeds[0])
            if self.recipe.policy == "moves":
                setattr(model, PERIOD_ATTRIBUTE, first_period(self.record.config))
        log_folder = self.folder / "tensorboard" / f"candidate-{candidate}"
        logger = (
            configure(str(log_folder), ["tensorboard"]) if self._tensorboard else Logger(None, [])
        )
        model.set_logger(logger)
        setattr(model, CUTOFF_ATTRIBUTE, self.recipe.cutoff)
        try:
            for check in range(first_check, self._checks):
                # Every stage starts cold on its own seed: cold starts get learned, and a resumed
                # run goes on exactly as an unbroken one.
                model.set_random_seed(seeds[check])
                model.set_env(env, force_reset=True)
                self._learn(model, candidate, -(-self._steps * (check + 1) // self._checks))
                self._validate(model, candidate, price, seeds[check])
        finally:
            logger.close()

    def _learn(self, model: BaseAlgorithm, candidate: int, until_step: int) -> None:
        def report(*_: object) -> bool:
            if self._progress:
                share = min(model.num_timesteps / self._steps, 1)
                self._progress((candidate + share) / self._candidates, self.record)
            return True

        if model.num_timesteps < until_step:
            model.learn(until_step - model.num_timesteps, report, reset_num_timesteps=False)

    def _validate(
        self, model: BaseAlgorithm, candidate: int, price: float | None, seed: int
    ) -> None:
        recipe, record, config = self.recipe, self.record, self.record.config
        network = network_of(model, recipe.cutoff or 0.0)
        assert network
        n_runs = int(np.clip(_VALIDATION_DEVICE_RUNS // config.n_devices, 2, 16))
        n_runs = 16 if recipe.policy == "moves" else n_runs
        protocol = RunSettings(recipe.validation_slots or 1, n_runs, seed=record.seed)
        sleeps: Any = recipe.sleeps
        if period := getattr(model, PERIOD_ATTRIBUTE, None):
            period = better_period(
                network, config, period, dataclasses.replace(protocol, seed=seed)
            )
            setattr(model, PERIOD_ATTRIBUTE, period)
            sleeps = Moves(period)
        agent = build_agent(recipe.setup, network, config, sleeps, record.provenance())
        result = measure(agent, config, protocol, purpose=Purpose.SELECTION)
        earlier_steps = record.curve[candidate * self._checks - 1].steps if candidate else 0
        figures = {name: getattr(result, name).mean for name in ("aaoi", "true_aoi", "avp")}
        check = Check(
            candidate,
            earlier_steps + model.num_timesteps,
            collision_price=price,
            training_seed=seed,
            **figures,
        )
        for name, value in figures.items():
            model.logger.record(f"validation/{name}", value)
        model.logger.dump(model.num_timesteps)
        if record.best is None or record.score(check) < record.score(record.best):
            agent.record["chosen"] = dataclasses.asdict(check)
            agent.save(self.folder / AGENT_FILE, overwrite=True)
            learners.save_model(model, self.folder / BEST_FILE)
        record.curve.append(check)
        setattr(model, _CURVE_ATTRIBUTE, [dataclasses.asdict(own) for own in record.curve])
        learners.save_model(model, self.folder / LATEST_FILE)
        record.save(self.folder)  # last, so that it never tells of a checkpoint that is missing

"""Trains candidates in stages, validates after each stage, and keeps the best.

The learning itself is in `ppo.py`, and in `evolution.py` for a recipe with generations.
"""

import dataclasses
import io
import json
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.logger import Logger, configure

from agents.borrowing import borrowed_torch
from agents.evolution import Evolution
from agents.loading import AGENT_FILE
from agents.period_search import better_period
from agents.ppo import TurnPPO
from agents.run_record import BEST_FILE, LATEST_FILE, Check, RunRecord
from eh_aoi_env import NetworkConfig
from eh_aoi_env.engine import on_threads, worker_count
from eh_aoi_env.files import storage
from eh_aoi_env.interop import CUTOFF_ATTRIBUTE, SPEC_VALUES_ATTRIBUTE, turn_agent
from eh_aoi_env.policies import Agent
from eh_aoi_env.seeds import Purpose, run_generator
from eh_aoi_env.study import RunSettings, measure
from eh_aoi_env.timescales import roomy_period

_CURVE_ATTRIBUTE = "eh_aoi_curve"
_FIGURES = ("aaoi", "true_aoi", "avp")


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
        self._steps, self._generations = record.recipe.steps or 1, record.recipe.generations or 0
        self._stages = self._checks + min(self._generations, self._checks)

    def run(self) -> None:
        with borrowed_torch():
            self._catch_up_with_the_checkpoint()
            for candidate in range(len(self.record.curve) // self._stages, self._candidates):
                self._train_candidate(candidate)

    def _checkpoint_data(self) -> dict[str, Any]:
        path = self.folder / LATEST_FILE
        with storage.parsing(path), zipfile.ZipFile(path) as archive:
            return dict(json.loads(archive.read("data")))

    def _catch_up_with_the_checkpoint(self) -> None:
        """A kill between the two writes leaves the checkpoint a stage ahead of the record."""
        if (self.folder / LATEST_FILE).exists():
            curve = self._checkpoint_data().get(_CURVE_ATTRIBUTE, [])
            if len(curve) > len(self.record.curve):
                self.record.curve = [Check(**row) for row in curve]
                self.record.save(self.folder)

    def _train_candidate(self, candidate: int) -> None:
        rng = run_generator(self.record.seed, candidate, Purpose.TRAINING)
        price, seeds = self._price(candidate, rng), rng.integers(2**30, size=self._stages).tolist()
        first_check = len(self.record.curve) - candidate * self._stages
        model = self._model(price, seeds[0], goes_on=first_check > 0)
        log_folder = self.folder / "tensorboard" / f"candidate-{candidate}"
        logger = (
            configure(str(log_folder), ["tensorboard"]) if self._tensorboard else Logger(None, [])
        )
        model.set_logger(logger)
        setattr(model, CUTOFF_ATTRIBUTE, self.recipe.cutoff)

        def report(stages_done: float) -> None:
            if self._progress:
                share = min(stages_done / self._stages, 1)
                self._progress((candidate + share) / self._candidates, self.record)

        def report_steps() -> None:
            report(min(model.num_timesteps / self._steps, 1) * self._checks)

        try:
            for check in range(first_check, self._stages):
                # Every stage starts cold on its own seed: cold starts get learned, and a resumed
                # run goes on exactly as an unbroken one.
                if check < self._checks:
                    until = -(-self._steps * (check + 1) // self._checks)
                    self._learn(model, until, seeds[check], report_steps)
                else:
                    self._evolve(model, check, seeds[check], report)
                self._validate(model, candidate, price, seeds[check])
        finally:
            logger.close()

    def _price(self, candidate: int, rng: np.random.Generator) -> float | None:
        return self.recipe.collision_price

    def _model(self, price: float | None, seed: int, goes_on: bool) -> Any:
        task = self.record.task
        model = TurnPPO(task.envs(self.recipe, task.spec), seed=seed, **self.recipe.hyperparameters)
        searched = {"period": roomy_period(self.record.config)} if task.searches_period else {}
        if goes_on:
            data = self._checkpoint_data()
            with storage.parsing(self.folder / LATEST_FILE):
                model.set_parameters(str(self.folder / LATEST_FILE), device="cpu")
                model.num_timesteps, searched = data["num_timesteps"], data[SPEC_VALUES_ATTRIBUTE]
        setattr(model, SPEC_VALUES_ATTRIBUTE, searched)
        return model

    def _learn(self, model: Any, until: int, seed: int, report: Callable[[], None]) -> None:
        spec = self.record.task.spec._with(**getattr(model, SPEC_VALUES_ATTRIBUTE))
        model.learn_on(self.record.task.envs(self.recipe, spec), until, seed, self._steps, report)

    def _evolve(self, model: Any, stage: int, seed: int, report: Callable[[float], None]) -> None:
        task, searched = self.record.task, getattr(model, SPEC_VALUES_ATTRIBUTE)
        spec, all_shares = task.spec._with(**searched), np.linspace(0, 1, self._generations)
        shares = np.array_split(all_shares, self._stages - self._checks)[stage - self._checks]
        agent: Any = turn_agent(model, self.record.config, turn_spec=spec)
        evolution = Evolution(model.policy, agent, task.networks, self._selection_runs().n_slots)
        model.num_timesteps += evolution.run(
            task.envs(self.recipe, spec), shares, seed, lambda share: report(stage + share)
        )

    def _selection_runs(self) -> RunSettings:
        return RunSettings(self.recipe.validation_slots or 1, 16, seed=self.record.seed)

    def _agent(self, model: Any, seed: int) -> Agent:
        task, searched = self.record.task, getattr(model, SPEC_VALUES_ATTRIBUTE)
        agent: Any = turn_agent(model, self.record.config, turn_spec=task.spec)
        if task.searches_period:
            runs, first = dataclasses.replace(self._selection_runs(), seed=seed), agent
            searched["period"] = better_period(
                lambda own: first._for_network(first.config, period=own), searched["period"], runs
            )
            agent = first._for_network(first.config, **searched)
        agent.name, agent.record = f"ppo-{agent.setup}", self.record.provenance()
        if task.networks.listed:
            agent.tuned_for = {
                "objective": "true_aoi",
                "n_slots": self.recipe.validation_slots,
                "warmup": 0,
            }
        return agent

    def _figures(self, agent: Agent) -> dict[str, float]:
        """On the selection seeds. Over several networks, the ages are geometric means."""
        runs, configs = self._selection_runs(), [self.record.config]
        if self.record.is_across_networks:
            configs = self.record.task.selection_networks(self.record.seed)
        runs = dataclasses.replace(runs, n_runs=-(-runs.n_runs // len(configs)))

        def figures(config: NetworkConfig) -> list[float]:
            result = measure(agent, config, runs, purpose=Purpose.SELECTION)
            return [result.metrics[name].mean for name in _FIGURES]

        means = np.array(on_threads(figures, configs, worker_count(None) if agent.compiled else 1))
        ages = np.exp(np.log(means[:, :2].clip(1)).mean(axis=0)) if configs[1:] else means[0, :2]
        return dict(zip(_FIGURES, [*ages.tolist(), float(means[:, 2].mean())], strict=True))

    def _validate(self, model: Any, candidate: int, price: float | None, seed: int) -> None:
        record, agent = self.record, self._agent(model, seed)
        figures = self._figures(agent)
        earlier_steps = record.curve[candidate * self._stages - 1].steps if candidate else 0
        steps = earlier_steps + model.num_timesteps
        check = Check(candidate, steps, collision_price=price, training_seed=seed, **figures)
        for name, value in figures.items():
            model.logger.record(f"validation/{name}", value)
        model.logger.dump(model.num_timesteps)
        if record.best is None or record.score(check) < record.score(record.best):
            agent.record["chosen"] = dataclasses.asdict(check)
            agent.save(self.folder / AGENT_FILE, overwrite=True)
            _save_model(model, self.folder / BEST_FILE)
        record.curve.append(check)
        setattr(model, _CURVE_ATTRIBUTE, [dataclasses.asdict(own) for own in record.curve])
        _save_model(model, self.folder / LATEST_FILE)
        record.save(self.folder)  # last, so that it never tells of a checkpoint that is missing


def _save_model(model: BaseAlgorithm, path: Path) -> None:
    content = io.BytesIO()
    model.save(content)
    storage.write_file(path, content.getvalue(), overwrite=True)

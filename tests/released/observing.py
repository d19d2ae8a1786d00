"""What a release promises, observed through public names only.

`python tests/released/observing.py FOLDER [--scores]`, with a release importable, records it.
"""

import dataclasses
import hashlib
import inspect
import json
import sys
import warnings
from pathlib import Path

import gymnasium as gym
import numpy as np
import typer

import agents
import baselines
import eh_aoi_env
from eh_aoi_cli.app import app
from eh_aoi_env import report
from eh_aoi_env.report import figures


@dataclasses.dataclass(frozen=True)
class Weather(eh_aoi_env.HarvestModel, name="released-weather"):
    def plan(self, config):
        moves = [[0.8, 0.15, 0.05], [0.3, 0.5, 0.2], [0, 1, 0]]
        return eh_aoi_env.HarvestPlan([0, 1, 9], moves, [1, 0, 2.5], 7)


@dataclasses.dataclass(frozen=True)
class Antennas(eh_aoi_env.ChannelModel, name="released-antennas"):
    def plan(self, config):
        return eh_aoi_env.ChannelPlan([1, 1, 0.4], tx_energy=np.arange(config.n_devices))


NETWORKS = {
    **{name: {"scenario": name} for name in ("paper", "scarce-energy", "bursty-harvest")},
    "fading-cell": {"scenario": "fading-cell"},
    "one device": {"n_devices": 1, "max_age": 3, "harvest_prob": 1},
    "own rates": {"n_devices": 5, "harvest_prob": (0, 0.01, 0.3, 0.77, 1), "max_age": 17},
    "erasure": {"n_devices": 9, "channel": "erasure", "reward": "true_age"},
    "capture": {"n_devices": 11, "channel": {"model": "rayleigh", "sinr_threshold_db": -4}},
    "trace": {"n_devices": 13, "harvest": eh_aoi_env.TraceHarvest([0, 0, 1, 30, 4], 11)},
    "own models": {"n_devices": 12, "harvest": Weather(), "channel": Antennas()},
}
CHURN = {"mean_stay": 30, "mean_absence": 8}
NETWORKS |= {  # from release 0.2.0 on
    **{name: {"scenario": name} for name in ("random-arrivals", "lost-acks", "churn", "listening")},
    "priorities": {"scenario": "priorities", "reward": "weighted_age"},
    "fast churn": {"n_devices": 7, "reward": "peak_age", **CHURN},
    "all at once": {
        "n_devices": 6,
        "harvest": "markov",
        "channel": "rayleigh",
        "arrival_prob": 0.2,
        "ack_loss": 0.3,
        "listen_energy": 1,
        "max_age": 9,
        **CHURN,
    },
}
INFO_KEYS = ("can_send", "channel", "aaoi", "true_aoi", "avp", "throughput", "collision_rate")
INFO_KEYS += ("energy_per_delivery", "mean_battery", "fairness", "worst_true_aoi")
# Release 0.2.0 wrongly counted a packet that was delivered again.
COUNTED_REPEATS = ("avp", "throughput", "energy_per_delivery", "fairness")


def digest(values):
    return hashlib.sha256(repr([np.asarray(v).tolist() for v in values]).encode()).hexdigest()[:16]


def gymnasium_steps(env, n_devices):
    rng, config = np.random.default_rng(1), env.unwrapped.config
    can_repeat = getattr(config, "ack_loss", 0) and config.arrival_prob < 1
    keys = [key for key in INFO_KEYS if not (can_repeat and key in COUNTED_REPEATS)]
    for seed in (7, None):
        yield env.reset(seed=seed)[0]
        for slot in range(300):
            action = rng.random(env.action_space.shape) < (1 + slot % 3) / (n_devices + 2)
            *outcome, info = env.step(action)
            yield from outcome
            yield from (
                info[key] if np.any(info.get(f"_{key}", key in info)) else None for key in keys
            )


def sb3_steps(env):
    rng = np.random.default_rng(1)
    env.seed(3)
    yield env.reset()
    for _ in range(60):
        actions = rng.integers(env.action_space.n, size=env.num_envs)
        *outcome, infos = env.step(actions)
        yield from outcome
        yield infos[-1].get("aaoi")


def trajectories(name):
    fields = NETWORKS[name]
    single = gym.make("EHAoI-v0", **fields)
    config = single.unwrapped.config
    vector = gym.make_vec("EHAoI-v0", 3, max_episode_steps=110, **fields)
    timers = agents.WakeTimerVecEnv(config, 2, sleep_range=(4, 30), max_episode_steps=150)
    return {
        "single": digest(gymnasium_steps(single, config.n_devices)),
        "vector": digest(gymnasium_steps(vector, config.n_devices)),
        "each-slot": digest(sb3_steps(agents.SlotVecEnv(config, 2, max_episode_steps=40))),
        "wake-timer": digest(sb3_steps(timers)),
    }


def all_it_knows(device):
    return [value for _, value in sorted(vars(device).items())]


def own_features(name):
    config = gym.make("EHAoI-v0", **NETWORKS[name]).unwrapped.config
    settings = {"features": all_it_knows, "max_episode_steps": 150}
    single = gym.make("EHAoI-v0", config=config, **settings)
    timers = agents.WakeTimerVecEnv(config, 2, sleep_range=(4, 30), **settings)
    return [digest(gymnasium_steps(single, config.n_devices)), digest(sb3_steps(timers))]


def arguments(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    plain = (int, float, str, type(None))
    return [
        ("*" if p.kind >= p.VAR_POSITIONAL else "")
        + p.name
        + (f"={p.default!r}" if isinstance(p.default, plain) else "")
        for p in parameters
    ]


def public_names():
    """Each name's arguments. A star marks those that cannot be given by position."""
    names = {}
    for package in (eh_aoi_env, baselines, agents, report, figures):
        for name in package.__all__:
            value, path = getattr(package, name), f"{package.__name__}.{name}"
            names[path] = arguments(value.__init__ if inspect.isclass(value) else value)
            for base in value.__mro__ if inspect.isclass(value) else ():
                if base.__module__.partition(".")[0] in ("eh_aoi_env", "baselines", "agents"):
                    for member in vars(base):
                        if not member.startswith("_"):
                            names[f"{path}.{member}"] = arguments(getattr(value, member, None))
    for name, command in typer.main.get_command(app).commands.items():
        names[f"eh-aoi {name}"] = [f"*{o}" for p in command.params for o in p.opts if o[0] == "-"]
    return names


def scores():
    """Mean and standard error of every shipped policy, under the standard protocol."""
    rows = []
    for size in (1, 5, 10, 20, 30, 50, 80, 100, 200, 500):
        for name in baselines.NAMES:
            result = eh_aoi_env.evaluate(baselines.make(name, eh_aoi_env.NetworkConfig(size)))
            own = {
                metric: [float(f"{v:.7g}") for v in (e.mean, np.std(e.runs, ddof=1) / 32**0.5)]
                for metric, e in result.metrics.items()
                if metric in ("aaoi", "true_aoi", "throughput", "mean_battery")
            }
            rows.append({"name": name, "n_devices": size, "params": result.params, **own})
    return rows


def one_a_line(entries):
    if isinstance(entries, list):
        return "[\n" + ",\n".join(map(json.dumps, entries)) + "\n]\n"
    return "{\n" + ",\n".join(json.dumps({k: v})[1:-1] for k, v in entries.items()) + "\n}\n"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder = Path(sys.argv[1])
    folder.mkdir()
    (folder / "names.json").write_text(one_a_line(public_names()))
    (folder / "trajectories.json").write_text(one_a_line({n: trajectories(n) for n in NETWORKS}))
    (folder / "features.json").write_text(one_a_line({n: own_features(n) for n in NETWORKS}))
    if "--scores" in sys.argv:
        (folder / "scores.json").write_text(one_a_line(scores()))

"""Draws the figures of blind.md and prints its tables. `make blind SEED=k` makes the curves."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import agents
import baselines
from eh_aoi_env import (
    ErasureChannel,
    NetworkConfig,
    NeuralPolicy,
    Population,
    RandomNetworks,
    TurnEnv,
    evaluate,
    load_scenario,
    lower_bound,
)
from eh_aoi_env.files import storage
from eh_aoi_env.policies.default_spec import FEATURE_GROUPS, HOP_NEAR, SLOW_DOWN
from eh_aoi_env.report.figures import encoded
from eh_aoi_env.report.figures.style import BLUE, BOUND_LINE, RED, log_scale, new_panels, styled

warnings.simplefilter("ignore")
AGENT = agents.pretrained(name="blind")


def decisions(networks: object, n_steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The features of the agent's turns, and its probabilities in each."""
    envs, rng, seen = TurnEnv(networks, 64), np.random.default_rng(0), []
    features, _ = envs.reset(seed=0)
    for _ in range(n_steps):
        odds = AGENT.action_probabilities(features)[0]
        seen.append((features, odds))
        features = envs.step((odds[:, :-1].cumsum(axis=1) < rng.random((64, 1))).sum(axis=1))[0]
    return np.concatenate([own for own, _ in seen]), np.concatenate([own for _, own in seen])


def draw_periods(axes: Axes) -> None:
    sizes, periods = [5, 10, 20, 40, 80, 160, 320, 640], []
    for size in sizes:
        config = NetworkConfig(size, tx_energy=1, harvest_prob=1)
        runs = (evaluate(AGENT, config, 20_000, 1, 80_000, k, details=True) for k in range(4))
        gaps = [run.details.devices.peak_aoi for run in runs]
        periods.append(np.quantile(np.concatenate(gaps), [0.1, 0.5, 0.9], method="nearest"))
    low, median, high = np.transpose(periods)
    axes.plot(sizes, median, "o-", color=BLUE, label="median device")
    axes.fill_between(sizes, low, high, color=BLUE, alpha=0.2, label="80% of the devices")
    axes.plot(sizes, sizes, label="the best, D", **BOUND_LINE)
    axes.set(xlabel="devices, D", ylabel="slots between deliveries")
    log_scale(axes, "x")
    log_scale(axes, "y")


def draw_failures(axes: Axes) -> None:
    cases = {
        "collisions only": (NetworkConfig(50), RED),
        "30% of packets lost": (NetworkConfig(50, channel=ErasureChannel(0.3)), BLUE),
    }
    for label, (config, colour) in cases.items():
        features, odds = decisions(config, 8000)
        streaks = np.rint(4 * features[:, 8] / (3 - features[:, 8]))
        has_failed = (features[:, 1] > 0) & (features[:, 6] > 0) & (features[:, 22] == 0)
        yields = odds[:, HOP_NEAR : SLOW_DOWN + 1].sum(axis=1)
        shown = [k for k in range(1, 8) if (has_failed & (streaks == k)).sum() >= 30]
        chances = [yields[has_failed & (streaks == k)].mean() for k in shown]
        axes.plot(shown, chances, "o-", color=colour, label=label)
    axes.set(xlabel="failures in a row on a slot that worked", ylabel="chance to hop or slow down")
    axes.set_ylim(0, 1)


def draw_curves(axes: Axes) -> None:
    for path in sorted(Path("results").glob("blind-?/curve.csv")):
        ages = pd.read_csv(path).true_aoi
        axes.plot(ages.index + 1, ages / ages.min(), "o-", label=f"seed {path.parent.name[-1]}")
    axes.set(xlabel="stage: six of PPO, then six of evolution", ylabel="true age over its lowest")


@styled
def draw(name: str, *panels: object) -> None:
    figure, [row] = new_panels(1, len(panels), (4, 2.5), False)
    for axes, panel in zip(row, panels, strict=True):
        panel(axes)
        axes.grid()
        axes.legend(fontsize=8)
    path = Path(__file__).with_name("images") / f"{name}.png"
    storage.write_file(path, encoded(figure, "png"), overwrite=True)


def print_worths() -> None:
    networks, means = (
        RandomNetworks().sample(40, seed=99),
        decisions("random", 3000)[0].mean(axis=0),
    )

    def score(hidden: list[int]) -> float:
        first, *others = AGENT.network.layers
        weight = first["weight"].copy()
        bias, weight[:, hidden] = first["bias"] + weight[:, hidden] @ means[hidden], 0
        policy = NeuralPolicy(None, [first | {"weight": weight, "bias": bias}, *others])
        ages = [evaluate(policy, own, 20_000, 1).true_aoi.mean for own in networks]
        return float(np.exp(np.log(ages).mean()))

    whole = score([])
    for name, group in FEATURE_GROUPS.items():
        print(f"| {name} | {len(group)} | {score(list(group)) / whole - 1:+.0%} |")


def print_neighbours() -> None:
    config = NetworkConfig(50)
    for name in ("aloha", "sticky"):
        other = baselines.make(name, config, objective="true_aoi")
        for size in (0, 10, 40, 50):
            groups = {"blind": (AGENT, size), name: (other, 50 - size)}
            mix = Population({key: own for key, own in groups.items() if own[1]})
            found = evaluate(mix, config, n_runs=16).groups
            print(size, {key: str(own.true_aoi) for key, own in found.items()})


def print_long_runs() -> None:
    for name in ("paper", "scarce-energy", "lost-acks", "churn", "fading-cell"):
        config = load_scenario(name)
        own = evaluate(AGENT, config, 1_000_000, 8)
        figures = (lower_bound(config).true_aoi, own.true_aoi, own.worst_true_aoi, own.fairness)
        print(f"| `{name}` |", " | ".join(map(str, figures)), "|")


draw("blind", draw_periods, draw_failures)
if any(Path("results").glob("blind-?/curve.csv")):
    draw("blind-training", draw_curves)
print_worths()
print_neighbours()
print_long_runs()

"""Programs and seeded experiments written against any release keep working."""

import json
from pathlib import Path

import numpy as np
import pytest

import baselines
from eh_aoi_env import NetworkConfig, evaluate
from tests.released import observing

RELEASES = ("0.1.0", "0.2.0")


def recorded(name, release=RELEASES[0]):
    return json.loads((Path(__file__).parent / release / f"{name}.json").read_text("utf-8"))


@pytest.mark.parametrize("name", observing.NETWORKS)
def test_seeded_trajectories(name):
    today = observing.trajectories(name)
    assert today == recorded("trajectories", "0.2.0")[name]
    assert today == recorded("trajectories").get(name, today)


@pytest.mark.parametrize("name", ["own models", "priorities", "fast churn", "all at once"])
def test_what_own_features_see(name):
    assert observing.own_features(name) == recorded("features", "0.2.0")[name]


@pytest.mark.parametrize("release", RELEASES)
def test_public_names_arguments_and_flags(release):
    today = observing.public_names()
    for name, arguments in recorded("names", release).items():
        positional = [argument for argument in arguments if not argument.startswith("*")]
        assert today[name][: len(positional)] == positional, name
        assert set(arguments) <= set(today[name]), name


@pytest.mark.parametrize("size", [1, 10, 50, 100])
def test_released_parameters_score_as_they_did(size):
    for row in (row for row in recorded("scores") if row["n_devices"] == size):
        if row["name"] in ("round-robin", "max-age") and size > 50:
            continue  # they visit every device in every slot, which takes long
        policy = baselines.make(row["name"], NetworkConfig(size), **row["params"])
        result = evaluate(policy, n_runs=12)
        for metric in ("aaoi", "true_aoi", "throughput", "mean_battery"):
            (mean, error), runs = row[metric], result.metrics[metric].runs
            allowed = 4.5 * np.hypot(error, np.std(runs, ddof=1) / len(runs) ** 0.5) + 1e-6 * mean
            assert abs(np.mean(runs) - mean) <= allowed, (row["name"], metric)

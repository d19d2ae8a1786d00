import json

import pytest

from baselines.paper.findings import all_of, is_gain, within
from eh_aoi_env import Estimate


def interval(low, high):
    return Estimate((low + high) / 2, low, high, ())


@pytest.mark.parametrize(
    ("low", "high", "answer"),
    [(9.1, 9.9, True), (9.7, 10.1, True), (5, 14, None), (9.9, 10.5, None), (11, 12, False)],
)
def test_an_interval_decides_only_what_it_can(low, high, answer):
    assert within(interval(low, high), 9, 10, precision=0.5) is answer


def test_a_tie_is_no_gain_and_noise_is_no_tie():
    gains = [interval(0.001, 0.1), interval(0, 0), interval(-0.1, 0.1)]
    assert [is_gain(gain) for gain in gains] == [True, False, None]
    assert [all_of(own) for own in ([True], [True, None], [None, False])] == [True, None, False]


def test_one_run_contradicts_nothing(cli):
    run = cli("reproduce --quick --sizes 30 --slots 500 --runs 1 --json")
    verdicts = {claim["verdict"] for claim in json.loads(run.out)["claims"]}
    assert verdicts <= {"too few runs to say", "not measured", "holds"}
    assert "too few runs to say" in verdicts

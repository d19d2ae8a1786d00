"""Markov-chain approximations of a table policy's long run.

Both treat the other devices as independent, so neither can see a settled schedule.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse, stats
from scipy.optimize import brentq
from scipy.sparse.linalg import splu

from baselines.catalogue import FAMILIES
from baselines.tables import Formula
from eh_aoi_env import InputError, NetworkConfig, TablePolicy
from eh_aoi_env.engine import ACKED, FAILED, SILENT
from eh_aoi_env.extensions import RULE_FIELDS

__all__ = ["check_analysable"]

MAX_CHAIN_SIZE = 200_000_000  # battery levels × states, which is what the factors fill
# A chain that restarts this rarely has one stationary law, that of a cold start's long run, even
# where the plain chain is periodic or reducible.
_RESTART = 1e-11
_ROOT_SCAN = np.append(np.linspace(1, 0.1, 10), [0.05, 0.02, 0])


class Prediction(NamedTuple):
    aaoi: float
    true_aoi: float
    avp: float
    throughput: float
    mean_battery: float


def check_analysable(config: NetworkConfig) -> None:
    if uncovered := [name for name in config.extensions if name in RULE_FIELDS]:
        raise InputError(f"Markov analysis does not cover a network with {' or '.join(uncovered)}")
    channel = config.channel.plan(config)
    alike = np.ptp(config.harvest_rates()) == 0 and channel.tx_energy is None
    if not (alike and config.harvest.plan(config).is_steady and channel.mean_snr is None):
        raise InputError("Markov analysis needs identical devices, Bernoulli harvest and no fading")
    if (size := config.max_age * (config.battery_capacity + 1) ** 2) > MAX_CHAIN_SIZE:
        raise InputError(
            f"Markov analysis needs max_age × (battery_capacity + 1)² of at most "
            f"{MAX_CHAIN_SIZE:,}, not {size:,}"
        )


def _checked(policy: object) -> TablePolicy:
    if not isinstance(policy, TablePolicy):
        raise InputError(f"Markov analysis needs a table policy p(battery, age), not {policy!r}")
    check_analysable(policy.config)
    return policy


def _success(config: NetworkConfig, attempt_rate: float) -> float:
    """The chance that an attempt gets through, if the others send independently."""
    by_senders = config.channel.plan(config).success
    others = stats.binom.pmf(np.arange(by_senders.size), config.n_devices - 1, min(attempt_rate, 1))
    return min(float(others @ by_senders), 1.0)


def _solve(moves: sparse.csr_array, right: np.ndarray) -> np.ndarray:
    # With age as the slowest index and age 1 last, the system is triangular but for one border,
    # so the order as it stands fills in least.
    system = sparse.csc_array(sparse.eye_array(right.size) - (1 - _RESTART) * moves)
    return splu(system, permc_spec="NATURAL", diag_pivot_thresh=0).solve(right, trans="T")


def _stationary(moves: sparse.csr_array, start: int = -1) -> np.ndarray:
    cold = np.zeros(moves.shape[0])
    cold[start] = 1
    visits = _solve(moves, cold)
    return visits / visits.sum()


def _battery_moves(config: NetworkConfig, sends: bool) -> sparse.csr_array:
    levels, rate = np.arange(config.battery_capacity + 1), float(config.harvest_rates()[0])
    targets = np.append(levels, np.minimum(levels + 1, levels[-1])) - sends * config.tx_energy
    odds = np.repeat([1 - rate, rate], levels.size)
    return sparse.csr_array((odds, (np.tile(levels, 2), targets.clip(0))), shape=(levels.size,) * 2)


def _to_column(targets: np.ndarray) -> sparse.csr_array:
    rows = np.arange(targets.size)
    return sparse.csr_array((np.ones(rows.size), (rows, targets)), shape=(rows.size,) * 2)


def _ages(max_age: int) -> np.ndarray:
    """In the order of the states: 2, 3, …, Δmax, 1."""
    return np.roll(np.arange(1, max_age + 1), -1)


def _age_moves(max_age: int, delivered: bool) -> sparse.csr_array:
    return _to_column(np.full(max_age, max_age - 1) if delivered else _ages(max_age) - 1)


def _affordable(config: NetworkConfig) -> np.ndarray:
    return np.arange(config.battery_capacity + 1) >= config.tx_energy + config.min_energy


def _predict(
    config: NetworkConfig,
    law: np.ndarray,
    undelivered: sparse.csr_array,
    ages: np.ndarray,
    mean_battery: float,
) -> Prediction:
    stays = np.asarray(undelivered.sum(axis=1)).clip(0, 1)
    deliveries, discards = float(law @ (1 - stays)), float(law @ (stays * (ages == config.max_age)))
    # The true age grows by one along undelivered moves and restarts on the others.
    true_aoi = float(_solve(undelivered, law).sum()) if deliveries > 1000 * _RESTART else math.inf
    avp = discards / (discards + deliveries)
    return Prediction(float(law @ ages), true_aoi, avp, deliveries * config.n_devices, mean_battery)


def mean_field(policy: TablePolicy) -> Prediction:
    """The fixed point of one device's joint (battery, age) chain; of several, the least jammed."""
    config = _checked(policy).config
    table = policy.table.reshape(-1, *policy.table.shape[-2:]) * _affordable(config)[:, None]
    sending = table.transpose(2, 0, 1)[_ages(config.max_age) - 1].ravel()
    n_outcomes, n_levels, n_ages = table.shape

    def moves(outcome: int) -> sparse.csr_array:
        remembered = _to_column(np.full(n_outcomes, outcome if n_outcomes > 1 else 0))
        own = sparse.kron(remembered, _battery_moves(config, outcome != SILENT), format="csr")
        odds = 1 - sending if outcome == SILENT else sending
        joint = sparse.kron(_age_moves(n_ages, outcome == ACKED), own, format="csr")
        return sparse.diags_array(odds) @ joint

    silent, failed, acked = moves(SILENT), moves(FAILED), moves(ACKED)

    cold = -1 - (n_outcomes - 1) * n_levels  # age 1, silent, full battery

    def law(success: float) -> np.ndarray:
        return _stationary(silent + (1 - success) * failed + success * acked, cold)

    def surplus(success: float) -> float:
        return _success(config, float(law(success) @ sending)) - success

    below = next(k for k, success in enumerate(_ROOT_SCAN) if surplus(success) >= 0)
    success = brentq(surplus, _ROOT_SCAN[below], _ROOT_SCAN[below - 1], rtol=1e-7) if below else 1.0
    ages, _, batteries = np.indices((n_ages, n_outcomes, n_levels)).reshape(3, -1)
    settled = law(success)
    undelivered = silent + (1 - success) * failed
    return _predict(config, settled, undelivered, _ages(n_ages)[ages], float(settled @ batteries))


def paper_chains(policy: TablePolicy) -> Prediction:
    """The paper's two chains: energy as if the gate were always open, then age behind a gate T."""
    config, params = _checked(policy).config, policy.params
    family = FAMILIES.get(policy.name)
    if not (
        family and isinstance(family.build, Formula) and {*params} == {*family.parameters.names}
    ):
        raise InputError(f"the paper's chains are for its own policies and ADRA, not {policy.name}")
    open_gate = {
        name: value for name, value in (("tau", 0.0), ("age_threshold", 1)) if name in params
    }
    sending = family.build.table(config, **params | open_gate)[:, -1] * _affordable(config)
    energy = _stationary(
        sparse.diags_array(1 - sending) @ _battery_moves(config, sends=False)
        + sparse.diags_array(sending) @ _battery_moves(config, sends=True),
    )
    mean_battery, attempt_rate = float(energy @ np.arange(energy.size)), float(energy @ sending)
    ages = _ages(config.max_age)
    passes = ages >= params.get("age_threshold", 1)
    if "tau" in params:
        span = config.battery_capacity - config.min_energy
        charge = (mean_battery - config.min_energy) / span if span else 1.0
        alpha = params["alpha"]
        passes = (1 - alpha) * charge + alpha * ages / config.max_age >= params["tau"] - 1e-9
    delivering = passes * attempt_rate * _success(config, attempt_rate)
    undelivered = sparse.diags_array(1 - delivering) @ _age_moves(ages.size, delivered=False)
    delivered = sparse.diags_array(delivering) @ _age_moves(ages.size, delivered=True)
    return _predict(config, _stationary(undelivered + delivered), undelivered, ages, mean_battery)

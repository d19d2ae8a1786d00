"""The reward of a decision in the environments of turns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from eh_aoi_env.checks import InputError
from eh_aoi_env.engine import default_reward, default_rewards
from eh_aoi_env.policies import checked_function, name_of, numbers_from


@dataclass(frozen=True)
class TurnOutcome:
    """What came of decisions, as a `reward` function gets it. Each array has a value a decision.

    A decision lasts up to and including the device's next turn. If the device leaves or the
    episode ends first, it lasts until then.

    Attributes:
        elapsed: The slots that it lasted.
        age_sum: The device's true age, added up over those slots.
        tried: Whether the device had a packet in its turn and meant to send it.
        sent, delivered, acknowledged: Whether it had the energy too, and what became of the packet.
        harm: If it collided with exactly one other device, what that adds to the other's
            `age_sum`: the age that it would have shed, times the slots by which it is set back.
        weight: The device's weight.
        n_devices: D of its network.
        gap: X = max(D/K, E/η) of its network, the shortest period that all devices could keep.
        n_channels: K of its network.
    """

    elapsed: np.ndarray
    age_sum: np.ndarray
    tried: np.ndarray
    sent: np.ndarray
    delivered: np.ndarray
    acknowledged: np.ndarray
    harm: np.ndarray
    weight: np.ndarray
    n_devices: np.ndarray
    gap: np.ndarray
    n_channels: np.ndarray

    def default_reward(self) -> np.ndarray:
        """Minus the device's own age, the harm to others, and the prices of a turn."""
        return default_reward(self, self.n_devices / self.n_channels, self.gap)


_FROM_LEDGER = list(TurnOutcome.__dataclass_fields__)[:-3]
TurnReward = Callable[[TurnOutcome], Any]


class TurnRewards:
    def __init__(self, reward: TurnReward | str | None) -> None:
        self._own = None if reward is None else checked_function("reward", reward)

    def __call__(
        self, ledgers: np.ndarray, n_devices: np.ndarray, gap: np.ndarray, n_channels: np.ndarray
    ) -> np.ndarray:
        """A reward for each ledger; 0 where no decision has lasted a slot."""
        rewards = np.zeros(len(ledgers))
        if self._own is None:
            default_rewards(ledgers, n_devices / n_channels, gap, rewards)
            return rewards
        counts = ledgers["elapsed"] > 0
        own = ledgers[counts]
        if own.size:
            outcome = TurnOutcome(
                *(own[name] for name in _FROM_LEDGER),
                n_devices[counts],
                gap[counts],
                n_channels[counts],
            )  # type: ignore[call-arg]
            values = numbers_from("reward", self._own, self._own(outcome))
            if values.shape != own.shape or not np.isfinite(values).all():
                wrong = values[~np.isfinite(values)][:1].tolist() or [f"shape {values.shape}"]
                raise InputError(
                    f"the reward {name_of(self._own)} must return a finite number for each "
                    f"decision, in shape {own.shape}, not {wrong[0]}"
                )
            rewards[counts] = values
        return rewards

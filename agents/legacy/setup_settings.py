"""The settings with which a `Recipe` picks one of the older set-ups."""

import dataclasses
from typing import Any

from eh_aoi_env import InputError
from eh_aoi_env.checks import one_of, shown
from eh_aoi_env.interop import SETUPS
from eh_aoi_env.legacy.sleep_space import SleepSpace


class SetupSettings:
    setup: str
    algorithm: str
    policy: str | None
    sleep_range: Any
    episode_slots: int | None
    collision_price: float | None
    generations: int | None

    def _check_setup(self) -> None:
        one_of("set-up", self.setup, SETUPS)
        if (self.setup, self.algorithm) == ("central", "dqn"):
            raise InputError("dqn needs discrete actions; use ppo, a2c or the set-up schedule-one")
        if self.policy is not None:
            one_of(
                f"policy for {self.setup}",
                self.policy,
                [
                    "mlp",
                    *{"central": ["shared"], "wake-timer": ["turns", "moves"]}.get(self.setup, []),
                ],
            )
        if self.policy == "moves" and self.needs_sleeps:
            raise InputError("dqn, sleep_range and episode_slots need policy=mlp, not moves")
        if self.policy == "turns" and (self.algorithm != "ppo" or self.sleep_range):
            raise InputError("training on turns is with ppo, and takes its sleeps from a TurnSpec")
        if self.generations and (self.policy, self.setup) not in (
            (None, "wake-timer"),
            ("turns", "wake-timer"),
        ):
            raise InputError(
                f"generations are for training on turns, not for {self.policy or self.setup}"
            )
        if self.collision_price is not None and not self.is_local:
            raise InputError(f"collision_price is for the local set-ups, not for {self.setup}")
        if self.sleep_range is not None:
            is_pair = isinstance(self.sleep_range, list | tuple) and len(self.sleep_range) == 2
            if not is_pair or self.setup != "wake-timer":
                raise InputError(
                    "sleep_range must be [shortest, longest], for the wake-timer set-up, "
                    f"not {shown(self.sleep_range)} for {self.setup}"
                )
            object.__setattr__(
                self, "sleep_range", dataclasses.astuple(SleepSpace(*self.sleep_range))
            )

    @property
    def is_local(self) -> bool:
        return self.setup in ("wake-timer", "each-slot")

    @property
    def needs_sleeps(self) -> bool:
        """Whether it has a setting that only a wake timer with an action for each sleep has."""
        return self.algorithm == "dqn" or bool(self.sleep_range or self.episode_slots)

    @property
    def sleeps(self) -> SleepSpace | None:
        return SleepSpace(*self.sleep_range) if self.sleep_range else None

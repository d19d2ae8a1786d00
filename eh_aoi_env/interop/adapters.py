"""Foreign models as one kind of thing: a function from rows of observations to actions."""

import contextlib
import copy
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import cloudpickle
import gymnasium as gym
import numpy as np

from eh_aoi_env.checks import InputError, one_of, shown
from eh_aoi_env.engine import code_digest
from eh_aoi_env.engine.user_code.places import is_users_module
from eh_aoi_env.interop.torch_state import MODEL_LIBRARIES, ModuleState, own_attributes
from eh_aoi_env.interop.wrappers import is_a
from eh_aoi_env.policies import name_of, numbers_from

OUTPUTS = ("actions", "logits", "probabilities", "values")

Memory = tuple[np.ndarray, ...]


def is_torch_module(value: Any) -> bool:
    return is_a(value, "torch", "Module")


@contextlib.contextmanager
def seeded_libraries(rng: np.random.Generator) -> Iterator[None]:
    """Models draw from the global generators of torch and NumPy. Both are put back afterwards."""
    torch, before = sys.modules.get("torch"), np.random.get_state()  # noqa: NPY002
    with torch.random.fork_rng(devices=[]) if torch else contextlib.nullcontext():
        np.random.seed(rng.integers(2**32))  # noqa: NPY002
        if torch:
            torch.default_generator.manual_seed(int(rng.integers(2**63)))
        try:
            yield
        finally:
            np.random.set_state(before)  # noqa: NPY002


def _frozen(module: Any) -> Any:
    """A copy on the CPU, which further training leaves alone."""
    return cloudpickle.loads(cloudpickle.dumps(module)).cpu().eval()


class Adapter(ABC):
    name: str
    deterministic: bool
    is_masked = False
    row_axis = 0  # of its memory

    @abstractmethod
    def __call__(
        self,
        rows: np.ndarray,
        memory: Memory,
        starts: np.ndarray,
        masks: Any,
        rng: np.random.Generator,
    ) -> tuple[np.ndarray, Memory]:
        """Each row's action, and the `memory` for the next call. It is empty at first."""

    @abstractmethod
    def digest(self) -> str: ...


def has_stock_predict(model: Any) -> bool:
    home = type(model).predict.__module__
    is_stock = home.startswith(MODEL_LIBRARIES) and not is_users_module(home)
    return is_stock and "predict" not in vars(model)


class SB3Adapter(Adapter):
    """A value-based model explores at its final rate, in each row on its own as a device would."""

    row_axis = 1

    def __init__(self, model: Any, deterministic: bool) -> None:
        self.name, self.deterministic = type(model).__name__, deterministic
        self.is_masked = is_a(model.policy, "sb3_contrib", "MaskableActorCriticPolicy")
        self._policy, self._exploration = _frozen(model.policy), 0.0
        self._predictor, self._state = self._policy, ModuleState(self._policy)
        if not has_stock_predict(model):
            self._predictor = copy.copy(model)
            vars(self._predictor).update(policy=self._policy, env=None, _logger=None)
        elif not deterministic:
            self._exploration = float(getattr(model, "exploration_final_eps", 0.0))

    def resize(self, observations: gym.Space, actions: gym.Space) -> None:
        """For a policy whose weights fit any number of devices."""
        self._policy.observation_space, self._policy.action_space = observations, actions

    def __call__(
        self,
        rows: np.ndarray,
        memory: Memory,
        starts: np.ndarray,
        masks: Any,
        rng: np.random.Generator,
    ) -> tuple[np.ndarray, Memory]:
        options = {"action_masks": masks} if self.is_masked else {}
        actions, state = self._predictor.predict(
            rows, memory or None, starts, deterministic=self.deterministic, **options
        )
        if self._exploration:
            explores = rng.random(len(actions)) < self._exploration
            actions[explores] = rng.integers(self._policy.action_space.n, size=explores.sum())
        return actions, tuple(state or ())

    def digest(self) -> str:
        model, own, rest = self._predictor, None, None
        if model is not self._policy:
            own = type(model).predict
            rest = [type(model), own_attributes(model), getattr(model, "exploration_rate", None)]
        parts = (self._state.digest(), own, self.deterministic, self._exploration)
        return code_digest(*parts, also=rest)


class FunctionAdapter(Adapter):
    """A torch module or a function, from rows [row, feature] to the `output` that was stated.

    With a `state_size`, it also takes and returns a state [row, value] that starts as zeros.
    """

    def __init__(
        self, function: Any, output: str, space: gym.Space, deterministic: bool, state_size: int = 0
    ) -> None:
        self._state_size = state_size
        self.name, self.deterministic = name_of(function), deterministic
        self._function = _frozen(function) if is_torch_module(function) else function
        self._state = ModuleState(self._function) if is_torch_module(function) else None
        self._output = one_of("output", output, OUTPUTS)
        self._bits = isinstance(space, gym.spaces.MultiBinary)
        self._bits |= isinstance(space, gym.spaces.MultiDiscrete)
        self._width = int(space.shape[0] if self._bits else space.n)  # type: ignore[attr-defined, index]

    def _answer(self, rows: np.ndarray, *state: np.ndarray) -> tuple[np.ndarray, Memory]:
        torch, inputs = sys.modules.get("torch"), [rows, *state]
        with torch.no_grad() if torch else contextlib.nullcontext():
            wants_tensor = torch and is_torch_module(self._function)
            answer = self._function(
                *(map(torch.as_tensor, inputs) if torch and wants_tensor else inputs)
            )
        if state:
            is_pair = isinstance(answer, tuple) and len(answer) == 2
            if not is_pair or tuple(getattr(answer[1], "shape", ())) != state[0].shape:
                raise InputError(
                    f"with state_size, {self.name} must return its {self._output} and a state of "
                    f"shape {state[0].shape}, not {shown(answer)}"
                )
            answer, state = answer[0], (np.asarray(answer[1], np.float32),)
        values = numbers_from("model", self._function, answer)
        is_choice = self._output == "actions" and not self._bits
        shape = (len(rows),) if is_choice else (len(rows), self._width)
        if values.shape != shape:
            raise InputError(
                f"{self.name} must return {self._output} of shape {shape} for rows of shape "
                f"{rows.shape}, not of shape {values.shape}"
            )
        if np.isnan(values).any():
            raise InputError(f"{self.name} returned nan among its {self._output}")
        return values, state

    def __call__(
        self,
        rows: np.ndarray,
        memory: Memory,
        starts: np.ndarray,
        masks: Any,
        rng: np.random.Generator,
    ) -> tuple[np.ndarray, Memory]:
        if self._state_size and not memory:
            memory = (np.zeros((len(rows), self._state_size), np.float32),)
        values, memory = self._answer(rows, *(own * ~starts[:, None] for own in memory))
        if self._output == "actions":
            return values, memory
        if self._output == "probabilities":
            sums_to_one = self._bits or np.allclose(values.sum(axis=1), 1, atol=1e-3)
            if not (sums_to_one and 0 <= values.min() <= values.max() <= 1):
                raise InputError(
                    f"{self.name} returned {shown(values[0])}, which are no probabilities"
                )
            with np.errstate(divide="ignore"):
                values = np.log(values) - (np.log1p(-values) if self._bits else 0)
        if self._output != "values" and not self.deterministic:
            values = values + (rng.logistic if self._bits else rng.gumbel)(size=values.shape)
        return values > 0 if self._bits else values.argmax(axis=1), memory

    def digest(self) -> str:
        own = self._state.digest() if self._state else self._function
        return code_digest(own, self._output, self.deterministic, also=self._state_size)

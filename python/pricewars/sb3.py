"""A vector environment for Stable-Baselines3, which ``import pricewars`` does not load."""

import time
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from ._batch import Scenario
from ._spaces import FilePath, Observation
from .vector_env import Infos, PriceWarsVectorEnv


def make_vec_env(scenario: Scenario, n_envs: int = 1, seed: int | None = None, **options: Any) -> "PriceWarsVecEnv":
    """Makes copies of ``PriceWars-v1`` in one simulator process, as a ``VecEnv``.

    Args:
        scenario: The path of a scenario's file, or its contents.
        n_envs: The number of copies.
        seed: Copy i plays this seed + i first.
        options: Those of ``PriceWarsVectorEnv``, such as ``orders`` and ``price_range``.

    Raises:
        ValueError: The scenario or an option is not valid. The message names it.
    """
    options = {"version": 1, **options}
    envs = PriceWarsVecEnv(PriceWarsVectorEnv(n_envs, scenario, autoreset_mode=AutoresetMode.SAME_STEP, **options))
    if seed is not None:
        envs.seed(seed)
    return envs


def _info_of(infos: Infos, copy: int) -> dict[str, Any]:
    """One copy's part of infos in Gymnasium's form."""
    return {
        name: _info_of(values, copy) if isinstance(values, dict) else values[copy]
        for name, values in infos.items()
        if f"_{name}" in infos and infos[f"_{name}"][copy]
    }


class PriceWarsVecEnv(VecEnv):
    """Like Stable-Baselines3's own, it resets a copy at once, and reports each episode as its ``Monitor`` does."""

    def __init__(self, envs: PriceWarsVectorEnv) -> None:
        self._envs = envs
        self._actions: NDArray[Any] = np.empty(0)
        self._profits, self._lengths = np.zeros(envs.num_envs), np.zeros(envs.num_envs, np.int64)
        self._began = time.perf_counter()
        self.observation_names = envs.observation_names
        super().__init__(envs.num_envs, envs.single_observation_space, envs.single_action_space)

    def reset(self) -> Observation:
        """Begins an episode in every copy."""
        observations, infos = self._envs.reset(seed=self._seeds)
        self.reset_infos = [_info_of(infos, copy) for copy in range(self.num_envs)]
        self._profits[:], self._lengths[:] = 0, 0
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: NDArray[Any]) -> None:
        """Notes the actions for ``step_wait``."""
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        """Returns the observations, the rewards, whether each episode has ended, and an info for each copy."""
        observations, rewards, terminated, truncated, infos = self._envs.step(self._actions)
        self._profits += rewards
        self._lengths += 1
        ended = terminated | truncated
        own_infos: list[dict[str, Any]] = [{"TimeLimit.truncated": False} for _ in range(self.num_envs)]
        for name in self._envs.info_names:
            for info, value in zip(own_infos, infos[name], strict=True):
                info[name] = value
        for copy in ended.nonzero()[0].tolist():
            seconds = round(time.perf_counter() - self._began, 6)
            own_infos[copy] = {
                **_info_of(infos["final_info"], copy),
                "terminal_observation": infos["final_obs"][copy],
                "TimeLimit.truncated": bool(truncated[copy] and not terminated[copy]),
                "episode": {"r": self._profits.item(copy), "l": self._lengths.item(copy), "t": seconds},
            }
            self.reset_infos[copy] = _info_of({**infos, "_final_obs": ~ended, "_final_info": ~ended}, copy)
            self._profits[copy], self._lengths[copy] = 0, 0
        return observations, rewards.astype(np.float32), ended, own_infos

    def save_interface(self, path: FilePath) -> None:
        """Writes what ``serve`` needs to show a policy these observations, and to play its actions as here."""
        self._envs.save_interface(path)

    def close(self) -> None:
        """Ends the simulator's process, and the rivals' programs."""
        self._envs.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """The copies share one environment, and so each attribute."""
        return [getattr(self._envs, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """Sets it on the one environment that the copies share."""
        setattr(self._envs, attr_name, value)

    def env_method(self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any) -> list[Any]:
        """Calls it once, on the one environment that the copies share."""
        result = getattr(self._envs, method_name)(*args, **kwargs)
        return [result for _ in self._get_indices(indices)]

    def env_is_wrapped(
        self, wrapper_class: type[gymnasium.Wrapper[Any, Any, Any, Any]], indices: VecEnvIndices = None
    ) -> list[bool]:
        """It has no wrapper, but does the work of ``Monitor``, for which ``evaluate_policy`` asks."""
        return [wrapper_class is Monitor for _ in self._get_indices(indices)]

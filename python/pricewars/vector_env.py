"""Many copies of the Gymnasium environment in one simulator process."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from ._batch import LEAVE, RESET, STEP, Batch, Scenario, episode_seed
from ._spaces import Actions, Observation, observation_space
from .env import only_agent

Flags = NDArray[np.bool_]


class PriceWarsVectorEnv(VectorEnv[Observation, Any, NDArray[Any]]):
    """Copies of ``PriceWarsEnv`` that step together, which is many times as fast. ``gymnasium.make_vec`` gives one.

    A copy whose episode has ended is reset by the next step, which ignores its action.

    Args:
        num_envs: The number of copies, up to 100,000.
        scenario: As for ``PriceWarsEnv``, and so are ``prices``, ``orders`` and ``render_mode``.

    Attributes:
        observation_names: The name of each entry of one copy's observation.

    Raises:
        ValueError: The scenario is not valid. The message names the field.
        SimulatorError: Node.js is missing or too old.
    """

    def __init__(
        self,
        num_envs: int,
        scenario: Scenario,
        prices: Sequence[float] | None = None,
        orders: bool = False,
        render_mode: None = None,
    ) -> None:
        if render_mode is not None:
            raise TypeError("PriceWarsVectorEnv has no render_mode")
        self._batch = Batch(scenario, num_envs)
        layout = only_agent(self._batch)
        self._actions = Actions(layout, prices, orders)
        self._randoms: dict[int, np.random.Generator] = {}
        self._ended: Flags = np.zeros(num_envs, np.bool_)
        self.metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}
        self.num_envs = num_envs
        self.single_action_space = self._actions.space
        self.single_observation_space = observation_space(layout)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.observation_names = layout["names"]

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Resets every copy, or those in ``options["reset_mask"]``. Copy i gets ``seed`` + i, or its own from a list.

        Returns the first observations. The episodes are those of as many ``PriceWarsEnv`` with these seeds.
        """
        batch, count = self._batch, self.num_envs
        if batch.prepare_reset():
            self._randoms.clear()
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            seed = range(int(seed), int(seed) + count)
        seeds = [None] * count if seed is None else seed
        if len(seeds) != count:
            raise ValueError(f"{len(seeds)} seeds were given for {count} copies")
        mask = np.asarray((options or {}).get("reset_mask", np.ones(count, np.bool_)))
        batch.opcodes[:] = np.where(mask, RESET, LEAVE)
        for copy in np.flatnonzero(mask).tolist():
            batch.seeds[copy] = self._next_seed(copy, seeds[copy])
        batch.run()
        batch.opcodes[:] = STEP
        self._ended &= ~mask
        return batch.observations[0].copy(), {}

    def step(self, actions: Any) -> tuple[Observation, NDArray[np.float64], Flags, Flags, dict[str, Any]]:
        """Takes an action for each copy, and returns their observations, rewards, ``terminated`` and ``truncated``.

        Raises ``ValueError`` for a misshapen or NaN action, and ``SimulatorError`` if the simulator has died.
        """
        batch = self._batch
        if not self._randoms:
            raise ResetNeeded("no episode is going on; call reset")
        self._actions.write(actions, batch.actions[0], (self.num_envs,))
        restarted = self._ended.nonzero()[0]
        for copy in restarted.tolist():
            batch.opcodes[copy], batch.seeds[copy] = RESET, self._next_seed(copy)
        batch.run()
        if restarted.size:
            batch.opcodes[:] = STEP
        self._ended = batch.terminated | batch.truncated
        return (
            batch.observations[0].copy(),
            batch.rewards[:, 0].copy(),
            batch.terminated.copy(),
            batch.truncated.copy(),
            {},
        )

    def close_extras(self, **kwargs: Any) -> None:
        """Ends the simulator's process."""
        self._batch.close()

    def _next_seed(self, copy: int, seed: int | None = None) -> int:
        if seed is not None or copy not in self._randoms:
            self._randoms[copy] = seeding.np_random(None if seed is None else int(seed))[0]
        return episode_seed(seed, self._randoms[copy])

"""Many copies of the Gymnasium environment in one simulator process."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from ._batch import LEAVE, RESET, RESTART, STEP, Batch, PriceRange, Scenario, episode_seed
from ._spaces import FilePath, Observation, observation_space

Flags = NDArray[np.bool_]
Infos = dict[str, Any]


class PriceWarsVectorEnv(VectorEnv[Observation, Any, NDArray[Any]]):
    """Copies of ``PriceWarsEnv`` that step together in one process. ``gymnasium.make_vec`` gives one.

    Args:
        num_envs: The number of copies, up to 100,000. Each has a process for each rival with a ``command``, and there
            may be 64 of those.
        scenario: As for ``PriceWarsEnv``, and so are the others that it has.
        autoreset_mode: When a copy that has ended is reset. By default that is in the next step, which ignores its
            action.
        max_episode_steps: Truncates an episode after this many steps.

    Attributes:
        observation_names: The name of each entry of one copy's observation.
        info_names: The keys that every copy's info has after every step.

    Raises:
        ValueError: The scenario or an option is not valid. The message names it.
        SimulatorError: Node.js is missing or too old.
    """

    def __init__(
        self,
        num_envs: int,
        scenario: Scenario,
        prices: Sequence[float] | None = None,
        orders: bool = False,
        render_mode: None = None,
        *,
        version: int | None = None,
        price_range: PriceRange | None = None,
        max_order: int | Sequence[int] | None = None,
        bot_timeout: float = 30,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
    ) -> None:
        if render_mode is not None:
            raise TypeError("PriceWarsVectorEnv has no render_mode")
        if max_episode_steps is not None and not max_episode_steps >= 1:
            raise ValueError(f"max_episode_steps must be 1 or more, not {max_episode_steps}")
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self._max_steps = max_episode_steps
        self._batch = Batch(scenario, num_envs, prices, orders, version, price_range, max_order, bot_timeout)
        layout = self._batch.only_agent()
        self._randoms: dict[int, np.random.Generator] = {}
        # The seeds that have been drawn for a step that was then rejected.
        self._unused_seeds: dict[int, int] = {}
        self._ended: Flags = np.zeros(num_envs, np.bool_)
        self._steps = np.zeros(num_envs, np.int64)
        self._all: Flags = np.ones(num_envs, np.bool_)
        self.metadata = {"autoreset_mode": self.autoreset_mode, "render_modes": []}
        self.num_envs = num_envs
        self.single_action_space = self._batch.actions[0].space
        self.single_observation_space = observation_space(layout)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.observation_names = layout["names"]
        self.info_names = list(self._batch.statements[0])

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, Infos]:
        """Resets every copy, or those in ``options["reset_mask"]``. Copy i gets ``seed`` + i, or its own from a list.

        Returns the first observations, and infos that have each ``seed``. The episodes are those of as many
        ``PriceWarsEnv`` with these seeds.
        """
        batch, count = self._batch, self.num_envs
        mask = np.asarray((options or {}).get("reset_mask", self._all))
        if mask.shape != (count,) or mask.dtype != np.bool_ or not mask.any():
            raise ValueError(f"reset_mask must be {count} booleans, of which at least one is true, not {mask!r}")
        if not mask.all() and not (self._randoms and batch.is_running):
            raise ResetNeeded("reset every copy before passing a reset_mask")
        is_one_seed = isinstance(seed, int | np.integer)
        seeds = _seeds_of(seed, count)
        if batch.prepare_reset():
            self._randoms.clear()
            self._unused_seeds.clear()
        if is_one_seed:
            super().reset(seed=seeds[0])
        self._run(mask, LEAVE, seeds)
        self._ended &= ~mask
        return batch.observations[0].copy(), self._infos(mask, mask)

    def step(self, actions: Any) -> tuple[Observation, NDArray[np.float64], Flags, Flags, Infos]:
        """Takes an action for each copy, and returns their observations, rewards, ``terminated`` and ``truncated``.

        Raises ``ValueError`` for a misshapen or NaN action, and ``SimulatorError`` if the simulator or a bot has died.
        """
        batch, restarted = self._batch, self._ended
        if not self._randoms:
            raise ResetNeeded("no episode is going on; call reset")
        if self.autoreset_mode is AutoresetMode.DISABLED and restarted.any():
            raise ResetNeeded(f"the copies {np.flatnonzero(restarted).tolist()} have ended; reset them with reset_mask")
        batch.write(0, actions, (self.num_envs,))
        self._run(restarted, STEP)
        rewards, terminated, truncated = batch.rewards[:, 0].copy(), batch.terminated.copy(), batch.truncated.copy()
        if self._max_steps is not None:
            self._steps += ~restarted
            truncated |= self._steps >= self._max_steps
        self._ended = terminated | truncated
        infos = self._infos(self._all, restarted)
        if self.autoreset_mode is AutoresetMode.SAME_STEP and self._ended.any():
            infos = self._reset_ended()
        return batch.observations[0].copy(), rewards, terminated, truncated, infos

    def save_interface(self, path: FilePath) -> None:
        """Writes what ``serve`` needs to show a policy these observations, and to play its actions as here."""
        self._batch.actions[0].save_interface(path)

    def close_extras(self, **kwargs: Any) -> None:
        """Ends the simulator's process, and the rivals' programs."""
        # Gymnasium also closes an environment whose making has failed.
        if hasattr(self, "_batch"):
            self._batch.close()

    def _run(self, resets: Flags, others: int, seeds: Sequence[int | None] | None = None) -> None:
        """Resets some copies, and gives the others that opcode."""
        batch = self._batch
        batch.opcodes[:] = others
        copies = resets.nonzero()[0].tolist()
        for copy in copies:
            seed = None if seeds is None else seeds[copy]
            batch.opcodes[copy], batch.seeds[copy] = RESET if seed is None else RESTART, self._next_seed(copy, seed)
        batch.run()
        for copy in copies:
            del self._unused_seeds[copy]
            self._steps[copy] = 0

    def _next_seed(self, copy: int, seed: int | None) -> int:
        if seed is not None or copy not in self._randoms:
            self._randoms[copy] = seeding.np_random(seed)[0]
        if seed is not None or copy not in self._unused_seeds:
            self._unused_seeds[copy] = episode_seed(seed, self._randoms[copy])
        return self._unused_seeds[copy]

    def _reset_ended(self) -> Infos:
        ended, batch = self._ended, self._batch
        last_observations = np.full(self.num_envs, None, object)
        for copy in np.flatnonzero(ended):
            last_observations[copy] = batch.observations[0][copy].copy()
        last_infos = self._infos(ended, ~self._all)
        self._run(ended, LEAVE)
        self._ended = ~self._all
        final = {"final_obs": last_observations, "final_info": last_infos, "_final_obs": ended, "_final_info": ended}
        return {**self._infos(self._all, ended), **final}

    def _infos(self, copies: Flags, restarted: Flags) -> Infos:
        """In Gymnasium's form, in which ``_key`` says which copies have ``key``."""
        batch = self._batch
        infos: Infos = {}
        for name, rows in batch.statements[0].items():
            infos[name], infos[f"_{name}"] = rows.copy(), copies.copy()
        if restarted.any():
            infos["seed"], infos["_seed"] = np.where(restarted, batch.seeds, 0).astype(np.int64), restarted.copy()
        for copy, books in batch.books.items():
            infos = self._add_info(infos, {"books": books}, copy)
        return infos


def _seeds_of(seed: int | Sequence[int | None] | None, count: int) -> list[int | None]:
    if seed is None:
        return [None] * count
    if isinstance(seed, int | np.integer):
        return [int(seed) + copy for copy in range(count)]
    if len(seed) != count:
        raise ValueError(f"{len(seed)} seeds were given for {count} copies")
    return [None if own is None else int(own) for own in seed]

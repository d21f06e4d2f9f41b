"""The Gymnasium environment."""

from collections.abc import Sequence
from typing import Any

import gymnasium
from gymnasium.error import ResetNeeded

from ._batch import RESET, STEP, Batch, Scenario, episode_seed
from ._spaces import Actions, Layout, Observation, observation_space


def only_agent(batch: Batch) -> Layout:
    if len(batch.layouts) > 1:
        batch.close()
        raise ValueError("merchants: several are external, which needs PriceWarsParallelEnv")
    return batch.layouts[0]


class PriceWarsEnv(gymnasium.Env[Observation, Any]):
    """A scenario in which the agent plays the one ``external`` merchant. The reward is its profit.

    Args:
        scenario: The path of a scenario's file, or its contents.
        prices: The prices to choose from, which makes the action discrete. By default, an action is a price for each
            own offer, from its cost to ``max_buying_price``.
        orders: Whether the action goes on with a quantity to order for each own offer.
        render_mode: Must be ``None``.

    Attributes:
        observation_names: The name of each entry of an observation.

    Raises:
        ValueError: The scenario is not valid. The message names the field.
        SimulatorError: Node.js is missing or too old.
    """

    def __init__(
        self, scenario: Scenario, prices: Sequence[float] | None = None, orders: bool = False, render_mode: None = None
    ) -> None:
        if render_mode is not None:
            raise TypeError("PriceWarsEnv has no render_mode")
        self._batch = Batch(scenario, 1)
        layout = only_agent(self._batch)
        self._actions = Actions(layout, prices, orders)
        self._is_over = True
        self.action_space = self._actions.space
        self.observation_space = observation_space(layout)
        self.observation_names = layout["names"]

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begins the episode that ``simulate --seed`` plays, or without a seed one that is drawn from ``np_random``.

        Returns the first observation, and the episode's seed as ``info["seed"]``.
        """
        batch = self._batch
        if batch.prepare_reset():
            # Copies of one environment would otherwise all draw the same episodes.
            self._np_random = None
        super().reset(seed=None if seed is None else int(seed))
        batch.opcodes[0] = RESET
        batch.seeds[0] = chosen = episode_seed(seed, self.np_random)
        self._is_over = True
        batch.run()
        batch.opcodes[0] = STEP
        self._is_over = False
        return batch.observations[0][0].copy(), {"seed": chosen}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Plays until the agent's next turn. The end of the time is ``truncated``, and a season's end ``terminated``.

        Raises ``ValueError`` for a misshapen or NaN action, and ``SimulatorError`` if the simulator has died.
        """
        if self._is_over:
            raise ResetNeeded("no episode is going on; call reset")
        batch = self._batch
        self._actions.write(action, batch.actions[0])
        batch.run()
        terminated, truncated = batch.terminated.item(), batch.truncated.item()
        self._is_over = terminated or truncated
        return batch.observations[0][0].copy(), batch.rewards.item(), terminated, truncated, {}

    def close(self) -> None:
        """Ends the simulator's process."""
        self._batch.close()

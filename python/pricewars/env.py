"""The Gymnasium environment."""

from collections.abc import Sequence
from typing import Any

import gymnasium
from gymnasium.error import ResetNeeded

from ._batch import RESET, RESTART, STEP, Batch, PriceRange, Scenario, episode_seed
from ._spaces import FilePath, Observation, observation_space


class PriceWarsEnv(gymnasium.Env[Observation, Any]):
    """A scenario in which the agent plays the one ``external`` merchant. The reward is its profit.

    Args:
        scenario: The path of a scenario's file, or its contents.
        prices: The prices to choose from, which makes the action discrete. By default, an action has a number for
            each own offer: from -1 to 1 in version 1, and in version 0 the price itself.
        orders: Whether the action goes on with a quantity to order for each own offer.
        render_mode: Must be ``None``.
        version: 1 for the defaults of ``PriceWars-v1``. Without it, they are those of version 0, with a warning.
        price_range: The prices for which an action is -1 and 1, as one pair or a pair for each own offer. By default,
            from the episode's cost to somewhat above the best price.
        max_order: The units for which an order is 1, as one number or one for each own offer. By default, enough for
            a turn's demand.
        bot_timeout: The seconds for which a rival with a ``command`` may be silent.

    Attributes:
        observation_names: The name of each entry of an observation.

    Raises:
        ValueError: The scenario or an option is not valid. The message names it.
        SimulatorError: Node.js is missing or too old.
    """

    def __init__(
        self,
        scenario: Scenario,
        prices: Sequence[float] | None = None,
        orders: bool = False,
        render_mode: None = None,
        *,
        version: int | None = None,
        price_range: PriceRange | None = None,
        max_order: int | Sequence[int] | None = None,
        bot_timeout: float = 30,
    ) -> None:
        if render_mode is not None:
            raise TypeError("PriceWarsEnv has no render_mode")
        self._batch = Batch(scenario, 1, prices, orders, version, price_range, max_order, bot_timeout)
        layout = self._batch.only_agent()
        self._is_over = True
        self.action_space = self._batch.actions[0].space
        self.observation_space = observation_space(layout)
        self.observation_names = layout["names"]

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begins the episode that ``simulate --seed`` plays, or without a seed one that is drawn from ``np_random``.

        Returns the first observation, and an ``info`` that has the episode's ``seed``.
        """
        batch = self._batch
        if batch.prepare_reset():
            # Copies of one environment would otherwise all draw the same episodes.
            self._np_random = None
        super().reset(seed=None if seed is None else int(seed))
        batch.opcodes[0] = RESET if seed is None else RESTART
        batch.seeds[0] = chosen = episode_seed(seed, self.np_random)
        self._is_over = True
        batch.run()
        batch.opcodes[0] = STEP
        self._is_over = False
        return batch.observations[0][0].copy(), {**batch.info(0), "seed": chosen}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Plays until the agent's next turn. An episode's end is ``terminated``; in version 0, only a season's is.

        Raises ``ValueError`` for a misshapen or NaN action, and ``SimulatorError`` if the simulator or a bot has died.
        """
        if self._is_over:
            raise ResetNeeded("no episode is going on; call reset")
        batch = self._batch
        batch.write(0, action)
        batch.run()
        terminated, truncated = batch.terminated.item(), batch.truncated.item()
        self._is_over = terminated or truncated
        return batch.observations[0][0].copy(), batch.rewards.item(), terminated, truncated, batch.info(0)

    def save_interface(self, path: FilePath) -> None:
        """Writes what ``serve`` needs to show a policy these observations, and to play its actions as here."""
        self._batch.actions[0].save_interface(path)

    def close(self) -> None:
        """Ends the simulator's process, and the rivals' programs."""
        self._batch.close()

"""The environment for several agents, with PettingZoo's parallel API."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding

from ._batch import RESET, RESTART, STEP, Batch, PriceRange, Scenario, episode_seed
from ._spaces import FilePath, Observation, observation_space

if TYPE_CHECKING:
    ParallelEnv = object
else:
    try:
        from pettingzoo import ParallelEnv
    except ImportError:
        ParallelEnv = object

Infos = dict[str, dict[str, Any]]


class PriceWarsParallelEnv(ParallelEnv):
    """A scenario in which each ``external`` merchant is an agent. With PettingZoo installed, it is a ``ParallelEnv``.

    A step plays until any agent has a turn. ``info["is_turn"]`` says whether an agent's next action counts.

    Args:
        scenario: As for ``PriceWarsEnv``, and so are all the others. Pass ``version=1``.

    Attributes:
        possible_agents: The names of the external merchants.
        agents: The same during an episode, and empty after it.
        observation_names: For each agent, the name of each entry of its observation.
        state_space: The space of ``state``.

    Raises:
        ValueError: The scenario is not valid. The message names the field.
        SimulatorError: Node.js is missing or too old.
    """

    metadata: dict[str, Any] = {"name": "pricewars_v0", "render_modes": [], "is_parallelizable": True}
    render_mode = None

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
            raise TypeError("PriceWarsParallelEnv has no render_mode")
        self._batch = Batch(scenario, 1, prices, orders, version, price_range, max_order, bot_timeout)
        layouts = {layout["merchant"]: layout for layout in self._batch.layouts}
        self.metadata = {**self.metadata, "name": f"pricewars_v{version or 0}"}
        self.np_random = seeding.np_random()[0]
        self.possible_agents = list(layouts)
        self.agents: list[str] = []
        self.action_spaces = {agent: own.space for agent, own in zip(layouts, self._batch.actions, strict=True)}
        self.observation_spaces = {agent: observation_space(layout) for agent, layout in layouts.items()}
        self.observation_names = {agent: layout["names"] for agent, layout in layouts.items()}
        bounds = [(space.low, space.high) for space in self.observation_spaces.values()]
        self.state_space = spaces.Box(*np.concatenate(bounds, axis=1))

    @property
    def num_agents(self) -> int:
        """How many agents are in play."""
        return len(self.agents)

    @property
    def max_num_agents(self) -> int:
        """How many agents there are."""
        return len(self.possible_agents)

    @property
    def unwrapped(self) -> "PriceWarsParallelEnv":
        """This environment, as it has no wrapper of its own."""
        return self

    def observation_space(self, agent: str) -> spaces.Box:
        """The space of that agent's observations."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        """The space of that agent's actions."""
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Observation], Infos]:
        """Begins the episode that ``simulate --seed`` plays, or a drawn one. Returns observations and infos."""
        batch = self._batch
        if batch.prepare_reset() or seed is not None:
            self.np_random = seeding.np_random(None if seed is None else int(seed))[0]
        batch.opcodes[0] = RESET if seed is None else RESTART
        batch.seeds[0] = chosen = episode_seed(seed, self.np_random)
        self.agents = []
        batch.run()
        batch.opcodes[0] = STEP
        self.agents = list(self.possible_agents)
        observations, infos = self._observe()
        return observations, {agent: {**info, "seed": chosen} for agent, info in infos.items()}

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[dict[str, Observation], dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        """Takes actions by agent, and returns observations, rewards, terminations, truncations and infos by agent.

        Raises ``ValueError`` for a missing, misshapen or NaN action, and ``SimulatorError`` if the simulator has died.
        """
        batch, agents = self._batch, self.agents
        if not agents:
            raise ResetNeeded("no episode is going on; call reset")
        for stranger in actions.keys() - set(agents):
            raise ValueError(f"{stranger!r} is not one of the agents, which are {agents}")
        for position, agent in enumerate(agents):
            if agent in actions:
                batch.write(position, actions[agent])
            elif batch.turns[0, position]:
                raise ValueError(f"the action of {agent!r} is missing")
            else:
                batch.action_rows[position][:] = 0
        batch.run()
        terminated, truncated = batch.terminated.item(), batch.truncated.item()
        observations, infos = self._observe()
        if terminated or truncated:
            self.agents = []
        rewards = dict(zip(agents, batch.rewards[0].tolist(), strict=True))
        return observations, rewards, dict.fromkeys(agents, terminated), dict.fromkeys(agents, truncated), infos

    def state(self) -> Observation:
        """All agents' observations, one after the other, for a critic that sees everything."""
        return np.concatenate([rows[0] for rows in self._batch.observations])

    def save_interface(self, path: FilePath, agent: str | None = None) -> None:
        """Writes what ``serve`` needs for that agent's policy. With a single agent, its name can be left out."""
        agents = self.possible_agents
        if agent not in agents and (agent is not None or len(agents) > 1):
            raise ValueError(f"agent must be one of {agents}")
        self._batch.actions[0 if agent is None else agents.index(agent)].save_interface(path)

    def render(self) -> None:
        """Draws nothing. ``simulate --output`` writes a report with charts."""

    def close(self) -> None:
        """Ends the simulator's process, and the rivals' programs."""
        self._batch.close()

    def _observe(self) -> tuple[dict[str, Observation], Infos]:
        batch, agents = self._batch, self.possible_agents
        observations = {agent: rows[0].copy() for agent, rows in zip(agents, batch.observations, strict=True)}
        turns = batch.turns[0].tolist()
        return observations, {agent: {**batch.info(i), "is_turn": turns[i]} for i, agent in enumerate(agents)}

"""Gymnasium and PettingZoo environments for pricing bots.

Every figure comes from the simulator of pricewars-consumer, which this package carries and runs with Node.js.
Importing it registers ``PriceWars-v1``, and the earlier ``PriceWars-v0``.
"""

import gymnasium

from .env import PriceWarsEnv
from .errors import ScenarioWarning, SimulatorError
from .parallel_env import PriceWarsParallelEnv
from .serving import serve
from .vector_env import PriceWarsVectorEnv

__all__ = ["PriceWarsEnv", "PriceWarsParallelEnv", "PriceWarsVectorEnv", "ScenarioWarning", "SimulatorError", "serve"]

gymnasium.register("PriceWars-v0", "pricewars:PriceWarsEnv", vector_entry_point="pricewars:PriceWarsVectorEnv")
gymnasium.register(
    "PriceWars-v1", "pricewars:PriceWarsEnv", vector_entry_point="pricewars:PriceWarsVectorEnv", kwargs={"version": 1}
)

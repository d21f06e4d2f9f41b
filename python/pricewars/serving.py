"""Runs a trained policy as a scenario's ``command`` bot."""

import json
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ._batch import Scenario
from ._spaces import Actions, FilePath, Observation


def serve(
    policy: Callable[[Observation], Any],
    scenario: Scenario | None = None,
    prices: Sequence[float] | None = None,
    orders: bool = False,
    *,
    interface: FilePath | None = None,
) -> None:
    """Answers the simulator's turns with a policy, in every command, in the demo, and as a rival in an environment.

    It returns when the simulator closes its input. Whatever the policy prints goes to standard error.

    Args:
        policy: Takes an observation, and returns an action. If it has a method ``reset``, that is called before the
            first turn of each episode.
        interface: The file that ``save_interface`` wrote in its training. A policy of ``PriceWars-v1`` needs it.
        scenario: For a policy of version 0 without an interface: the scenario of its training, if that is not the one
            in which it is a bot.
        prices: For such a policy, as in its training, and so is ``orders``.

    Raises:
        ValueError: The interface cannot be read, or the policy gave a misshapen or NaN action.
    """
    if interface is not None and (scenario is not None or prices is not None or orders):
        raise ValueError("an interface holds the scenario, the prices and the orders; give it alone")
    actions = None if interface is None else Actions.from_interface(interface)
    if scenario is not None and not isinstance(scenario, Mapping):
        scenario = json.loads(Path(scenario).read_bytes())
    request = {"observe": "vector", **({"layout": actions.layout} if actions else {"scenario": scenario})}

    # By descriptor, so that it also holds for what is still in Python's buffer, and for libraries written in C.
    answers = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
    sys.stdout.flush()
    sys.stdout = sys.stderr

    def say(message: object) -> None:
        print(json.dumps(message, default=lambda value: value.tolist()), file=answers, flush=True)

    episode = None
    for line in sys.stdin.buffer:
        seen = json.loads(line)
        if "vector" not in seen:
            say(request)
            continue
        actions = actions or Actions(seen["layout"], prices, orders)
        if seen["done"]:
            episode = None
            say({})
            continue
        if seen["episode"] != episode and hasattr(policy, "reset"):
            policy.reset()
        episode = seen["episode"]
        say(_answer(actions, policy(np.array(seen["vector"], np.float32)), seen))


def _answer(actions: Actions, action: object, seen: dict[str, Any]) -> dict[str, Any]:
    ids = seen["own"]
    row = np.zeros((1, 2 * len(ids)))
    actions.write(action, row, seen.get("lowest_prices", 0.0))
    if not np.isfinite(row).all():
        raise ValueError(f"the policy's action has NaN or an infinity: {row[0].tolist()}")
    asked, ordered = row.reshape(2, -1).tolist()
    return {"prices": dict(zip(ids, asked, strict=True)), "orders": dict(zip(ids, map(int, ordered), strict=True))}

"""Runs a trained policy as a scenario's ``command`` bot."""

import json
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ._batch import Scenario
from ._spaces import Actions, Observation


def serve(
    policy: Callable[[Observation], Any],
    scenario: Scenario | None = None,
    prices: Sequence[float] | None = None,
    orders: bool = False,
) -> None:
    """Answers the simulator's turns with a policy, in ``simulate``, ``compare``, ``tournament`` and the demo.

    It returns when the simulator closes its input. Whatever the policy prints goes to standard error.

    Args:
        policy: Takes an observation of ``PriceWarsEnv``, and returns an action.
        scenario: The scenario of its training, if that has other offers than the one in which it is a bot. In a
            market with more rivals than it was trained with, it sees the cheapest.
        prices: As in its training, and so is ``orders``.

    Raises:
        ValueError: The policy gave a misshapen or NaN action.
    """
    # By descriptor, so that it also holds for what is still in Python's buffer, and for libraries written in C.
    answers = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
    sys.stdout.flush()
    sys.stdout = sys.stderr

    def say(message: object) -> None:
        print(json.dumps(message, default=lambda value: value.tolist()), file=answers, flush=True)

    training = (
        scenario if scenario is None or isinstance(scenario, Mapping) else json.loads(Path(scenario).read_bytes())
    )
    actions = None
    for line in sys.stdin.buffer:
        seen = json.loads(line)
        if "vector" not in seen:
            say({"observe": "vector", "scenario": training})
            continue
        actions = actions or Actions(seen["layout"], prices, orders)
        if seen["done"]:
            say({})
            continue
        ids = list(seen["costs"])
        row = np.zeros((1, 2 * len(ids)))
        actions.write(policy(np.array(seen["vector"], np.float32)), row)
        if not np.isfinite(row).all():
            raise ValueError(f"the policy's action has NaN or an infinity: {row[0].tolist()}")
        asked, ordered = row.reshape(2, -1).tolist()
        say({"prices": dict(zip(ids, asked, strict=True)), "orders": dict(zip(ids, map(int, ordered), strict=True))})

"""The client of the simulator's batch server. lib/cli/serve-batch.ts describes the frames."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._process import LENGTH, Process
from ._spaces import Layout
from .errors import ScenarioWarning, SimulatorError

Scenario = str | os.PathLike[str] | Mapping[str, Any]

# The opcodes, which say what is to happen to a copy.
LEAVE, RESET, STEP = 0, 1, 2

# The seeds that a float64 holds exactly.
SEEDS = 2**53


def episode_seed(seed: int | None, random: np.random.Generator) -> int:
    """Drawn seeds are spread over all there are, so that no copy's later episode is another copy's first."""
    return int(seed) if seed is not None and seed < SEEDS else int(random.integers(SEEDS))


def _raise_or_warn(message: dict[str, Any]) -> None:
    if "error" in message:
        raise ValueError(message["error"])
    for text in message["warnings"]:
        warnings.warn(text, ScenarioWarning, stacklevel=4)


class Batch:
    """Copies of a scenario in one process. Set ``opcodes``, ``seeds`` and ``actions``, ``run``, and read the rest."""

    def __init__(self, scenario: Scenario, copies: int) -> None:
        self._greeting = {
            "scenario": dict(scenario) if isinstance(scenario, Mapping) else os.path.abspath(scenario),
            "copies": copies,
        }
        self._process: Process | None = None
        answer = self._start()
        self.layouts: list[Layout] = answer["layouts"]
        self._owner = os.getpid()
        self._allocate(copies)
        _raise_or_warn(answer)

    def _allocate(self, copies: int) -> None:
        lengths = [2 * len(layout["costs"]) for layout in self.layouts]
        widths = [len(layout["names"]) for layout in self.layouts]
        rows = np.zeros((copies, 2 + sum(lengths)))
        self.opcodes, self.seeds = rows[:, 0], rows[:, 1]
        # For each agent: its prices, and then its orders.
        self.actions = np.split(rows[:, 2:], np.cumsum(lengths)[:-1], axis=1)
        fields = [
            ("length", np.uint8, LENGTH.size),
            ("rewards", np.float64, (copies, len(widths))),
            ("observations", np.float32, (copies, sum(widths))),
            ("turns", np.bool_, (copies, len(widths))),
            ("terminated", np.bool_, (copies,)),
            ("truncated", np.bool_, (copies,)),
        ]
        memory = bytearray(np.dtype(fields).itemsize)
        frame = np.frombuffer(memory, np.dtype(fields))
        self.rewards, self.turns = frame["rewards"][0], frame["turns"][0]
        self.terminated, self.truncated = frame["terminated"][0], frame["truncated"][0]
        self.observations = np.split(frame["observations"][0], np.cumsum(widths)[:-1], axis=1)
        self._request, self._frame = rows.data.cast("B"), memoryview(memory)

    def _start(self) -> Any:
        self._process = Process()
        answer = self._process.greet(self._greeting)
        if "error" in answer:
            self.close()
            _raise_or_warn(answer)
        return answer

    def prepare_reset(self) -> bool:
        """Starts the simulator if it is not running. True if this is a copy, made by a fork or a pickle."""
        is_copy, self._owner = self._owner != os.getpid(), os.getpid()
        if not (self._process and self._process.is_open):
            self._start()
        return is_copy

    def run(self) -> None:
        if not (self._process and self._process.is_open):
            raise SimulatorError("the simulator is not running for this environment in this process; call reset")
        message = self._process.exchange(self._request, self._frame)
        if message:
            _raise_or_warn(message)

    def close(self) -> None:
        if self._process:
            self._process.close()

    def __getstate__(self) -> dict[str, Any]:
        return {"_greeting": self._greeting, "layouts": self.layouts, "_process": None, "_owner": 0}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._allocate(state["_greeting"]["copies"])

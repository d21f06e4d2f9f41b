"""The client of the simulator's batch server. lib/cli/serve-batch.ts describes the frames."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._process import LENGTH, Process
from ._spaces import Actions, FilePath, Layout, menu_of
from .errors import ScenarioWarning, SimulatorError

Scenario = FilePath | Mapping[str, Any]
PriceRange = tuple[float, float] | Sequence[tuple[float, float]]
Books = dict[str, dict[str, float]]

# The opcodes, which say what is to happen to a copy. RESTART is a reset that also starts its bots anew.
LEAVE, RESET, STEP, RESTART = 0, 1, 2, 3

# The seeds that a float64 holds exactly.
SEEDS = 2**53

OLD_VERSION = (
    "with the defaults of version 0, learners tend to price at cost. Use PriceWars-v1, or pass version=1 to this"
    " class; version=0 keeps the old defaults without this warning"
)


def episode_seed(seed: int | None, random: np.random.Generator) -> int:
    """Drawn seeds are spread over all there are, so that no copy's later episode is another copy's first."""
    return int(seed) if seed is not None and seed < SEEDS else int(random.integers(SEEDS))


def _warn(texts: Sequence[str]) -> None:
    for text in texts:
        warnings.warn(text, ScenarioWarning, stacklevel=4)


def _statement_type(layout: Layout) -> np.dtype[np.void]:
    """As in lib/market/learning/statement.ts. Version 0 has no statement."""
    own, rivals = (len(layout["costs"]),), (len(layout["rivals"]),)
    shapes = {"prices": own, "costs": own, "lowest_prices": own, "units": own, "rival_prices": rivals}
    fields = [*shapes.items(), ("revenue", ()), ("order_cost", ()), ("holding_cost", ())]
    return np.dtype([(name, np.float64, shape) for name, shape in fields if "scales" in layout])


class Batch:
    """Copies of a scenario in one process. Set ``opcodes`` and ``seeds``, ``write`` the actions, and ``run``."""

    def __init__(
        self,
        scenario: Scenario,
        copies: int,
        prices: Sequence[float] | None,
        orders: bool,
        version: int | None,
        price_range: PriceRange | None,
        max_order: int | Sequence[int] | None,
        bot_timeout: float,
    ) -> None:
        if not version and (price_range is not None or max_order is not None):
            raise ValueError("price_range and max_order need PriceWars-v1, or version=1")
        if max_order is not None and not orders:
            raise ValueError("max_order needs orders=True")
        menu = menu_of(prices)
        if menu is not None and price_range is not None:
            raise ValueError("give either prices or price_range")
        if menu is not None and menu.min() < menu.max():
            price_range = (menu.min(), menu.max())
        if version is None:
            warnings.warn(OLD_VERSION, FutureWarning, stacklevel=3)
        path = None if isinstance(scenario, Mapping) else os.path.abspath(scenario)
        self._greeting: dict[str, Any] = {
            "scenario": dict(scenario) if isinstance(scenario, Mapping) else path,
            "folder": os.getcwd() if path is None else os.path.dirname(path),
            "copies": copies,
            "version": version or 0,
            "price_range": price_range,
            "max_order": max_order,
            "bot_timeout": bot_timeout,
        }
        self._process: Process | None = None
        answer = self._start()
        # A later start, as in a copy, must not read a file or a dict that has changed since.
        self._greeting["scenario"] = answer["input"]
        self._owner = os.getpid()
        self.layouts: list[Layout] = answer["layouts"]
        self.actions = [Actions(layout, prices, orders) for layout in self.layouts]
        self._allocate(copies)
        _warn([*answer["warnings"], *self._stock_warnings(orders, answer["reorder"])])

    def _stock_warnings(self, orders: bool, reorder: bool) -> list[str]:
        stocked = [layout["merchant"] for layout in self.layouts if any(n is not None for n in layout["stocks"])]
        if orders:
            cause = "reorder is false" if stocked else "no agent's offer has a stock"
            return [] if stocked and reorder else [f"orders=True has no effect, since {cause}"]
        advice = "pass orders=True, or for a season set reorder to false"
        lack = "has a stock but cannot order, so it sells nothing once that is gone"
        return [f"{name!r} {lack}; {advice}" for name in stocked if reorder]

    def _allocate(self, copies: int) -> None:
        lengths = [2 * len(layout["costs"]) for layout in self.layouts]
        widths = [len(layout["names"]) for layout in self.layouts]
        rows = np.zeros((copies, 2 + sum(lengths)))
        self.opcodes, self.seeds = rows[:, 0], rows[:, 1]
        # For each agent: its prices, and then its orders.
        self.action_rows = np.split(rows[:, 2:], np.cumsum(lengths)[:-1], axis=1)
        statements = [(f"agent {agent}", _statement_type(layout)) for agent, layout in enumerate(self.layouts)]
        fields = [
            ("length", np.uint8, LENGTH.size),
            ("rewards", np.float64, (copies, len(widths))),
            ("statements", np.dtype(statements), (copies,)),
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
        # For each agent, the arrays behind ``info``, with a row for each copy.
        self.statements: list[dict[str, NDArray[np.float64]]] = [
            {name: frame["statements"][0][agent][name] for name in kind.names or ()} for agent, kind in statements
        ]
        self._lowest_prices = [statement.pop("lowest_prices", 0.0) for statement in self.statements]
        # By copy, for the episodes that the last run ended.
        self.books: dict[int, Books] = {}
        self._request, self._frame = rows.data.cast("B"), memoryview(memory)

    def _start(self) -> Any:
        self._process = Process()
        answer = self._process.greet(self._greeting)
        if "error" in answer:
            self.close()
            raise ValueError(answer["error"])
        if answer["has_bots"]:
            self._process.has_bots.set()
        return answer

    def only_agent(self) -> Layout:
        if len(self.layouts) > 1:
            self.close()
            raise ValueError("merchants: several are external, which needs PriceWarsParallelEnv")
        return self.layouts[0]

    def prepare_reset(self) -> bool:
        """Starts the simulator if it is not running. True if this is a copy, made by a fork or a pickle."""
        is_copy, self._owner = self._owner != os.getpid(), os.getpid()
        if not self.is_running:
            self._start()
        return is_copy

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.is_open

    def write(self, agent: int, action: object, copies: tuple[int, ...] = ()) -> None:
        self.actions[agent].write(action, self.action_rows[agent], self._lowest_prices[agent], copies)

    def run(self) -> None:
        if not (self._process and self._process.is_open):
            raise SimulatorError("the simulator is not running for this environment in this process; call reset")
        message = self._process.exchange(self._request, self._frame)
        self.books = {}
        if not message:
            return
        if message.get("is_fatal"):
            self.close()
            raise SimulatorError(f"{message['error']}; call reset to start anew")
        if "error" in message:
            raise ValueError(message["error"])
        for copy, merchants in message["books"].items():
            self.books[int(copy)] = {merchant.pop("name"): merchant for merchant in merchants}
        _warn(message["warnings"])

    def info(self, agent: int, copy: int = 0) -> dict[str, Any]:
        """What the last run came to, in money and units. It is empty in version 0."""
        statement = self.statements[agent].items()
        info = {name: rows[copy].copy() if rows.ndim > 1 else rows.item(copy) for name, rows in statement}
        return {**info, "books": self.books[copy]} if copy in self.books else info

    def close(self) -> None:
        if self._process:
            self._process.close()

    def __getstate__(self) -> dict[str, Any]:
        kept = {name: self.__dict__[name] for name in ("_greeting", "layouts", "actions")}
        return {**kept, "_process": None, "_owner": 0}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._allocate(state["_greeting"]["copies"])

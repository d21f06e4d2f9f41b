"""A merchant's observation and action spaces, and how an action becomes prices and orders."""

from collections.abc import Sequence
from typing import Any, TypedDict

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

Observation = NDArray[np.float32]

# No price or stock in the simulator passes this.
LARGEST = 1e18


class Layout(TypedDict):
    merchant: str
    names: list[str]
    costs: list[float]
    stocks: list[int | None]
    max_buying_price: float


def observation_space(layout: Layout) -> spaces.Box:
    kinds = [name.split(":")[0] for name in layout["names"]]
    low = np.array([-LARGEST if kind == "price" else 0 for kind in kinds], np.float32)
    high = np.array([1 if kind in ("in_stock", "time_left") else LARGEST for kind in kinds], np.float32)
    return spaces.Box(low, high)


class Actions:
    def __init__(self, layout: Layout, prices: Sequence[float] | None, orders: bool) -> None:
        self._merchant = layout["merchant"]
        self._offers = len(layout["costs"])
        self._width = self._offers * (2 if orders else 1)
        self._menu = None if prices is None else np.array(prices, np.float64)
        most_ordered = [max(1, stock or 0) for stock in layout["stocks"] if orders]
        self.space: spaces.Space[Any]
        if self._menu is None:
            cap = layout["max_buying_price"]
            if max(layout["costs"]) >= cap:
                raise ValueError(f"settings.max_buying_price ({cap}) must be above the costs of {self._merchant!r}")
            low, high = layout["costs"] + [0] * len(most_ordered), [cap] * self._offers + list(most_ordered)
            self.space = spaces.Box(np.array(low, np.float32), np.array(high, np.float32))
        elif self._menu.ndim != 1 or self._menu.size == 0 or not np.isfinite(self._menu).all():
            raise ValueError("prices must be a list of finite numbers")
        else:
            counts = [self._menu.size] * self._offers + [most + 1 for most in most_ordered]
            self.space = spaces.Discrete(counts[0]) if len(counts) == 1 else spaces.MultiDiscrete(counts)
        self._shape = self.space.shape or ()
        self._is_plain = self._menu is None and not orders

    def write(self, action: object, rows: NDArray[np.float64], copies: tuple[int, ...] = ()) -> None:
        """Puts the action's prices, and then its orders, into ``rows``. The simulator checks their values."""
        try:
            values = np.asarray(action, np.float64)
        except (TypeError, ValueError):
            raise ValueError(f"the action of {self._merchant!r} must be numbers, not {action!r}") from None
        if values.shape != copies + self._shape:
            raise ValueError(
                f"the action of {self._merchant!r} has the shape {values.shape}, not {copies + self._shape}"
            )
        if self._is_plain:
            rows[:, : self._offers] = values
            return
        values = values.reshape(-1, self._width)
        prices = values[:, : self._offers]
        if self._menu is not None:
            is_valid = (prices >= 0) & (prices < self._menu.size) & (prices == np.rint(prices))
            if not is_valid.all():
                cause = f"{prices[~is_valid][0]} in place of a whole number from 0 to {self._menu.size - 1}"
                raise ValueError(f"the action of {self._merchant!r} has {cause}".replace("nan in", "NaN in"))
            prices = self._menu[prices.astype(np.intp)]
        rows[:, : self._offers] = prices
        rows[:, self._offers : self._width] = np.rint(values[:, self._offers :])

"""A merchant's observation and action spaces, and how an action becomes prices and orders."""

import json
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

Observation = NDArray[np.float32]
FilePath = str | os.PathLike[str]

# No price or stock in the simulator passes this.
LARGEST = 1e18
# The simulator clips a scaled entry to this.
BOUND = 3
INTERFACE_FORMAT = 1


class _RequiredLayout(TypedDict):
    merchant: str
    names: list[str]
    costs: list[float]
    stocks: list[int | None]
    rivals: list[str]
    max_buying_price: float


class Layout(_RequiredLayout, total=False):
    """As in lib/market/learning/layout.ts. Version 0 has no scales."""

    scales: dict[str, Any]


def observation_space(layout: Layout) -> spaces.Box:
    kinds = [name.split(":")[0] for name in layout["names"]]
    bound = BOUND if "scales" in layout else LARGEST
    low = np.array([-bound if kind == "price" else 0 for kind in kinds], np.float32)
    high = np.array([1 if kind in ("in_stock", "time_left", "buy_box") else bound for kind in kinds], np.float32)
    return spaces.Box(low, high)


def menu_of(prices: Sequence[float] | None) -> NDArray[np.float64] | None:
    menu = None if prices is None else np.array(prices, np.float64)
    if menu is not None and (menu.ndim != 1 or menu.size == 0 or not np.isfinite(menu).all()):
        raise ValueError("prices must be a list of finite numbers")
    return menu


class Actions:
    def __init__(self, layout: Layout, prices: Sequence[float] | None, orders: bool) -> None:
        self.layout = layout
        self._merchant = layout["merchant"]
        self._offers = len(layout["costs"])
        self._orders = orders
        self._width = self._offers * (2 if orders else 1)
        self._menu = menu_of(prices)
        scales = layout["scales"]["own"] if "scales" in layout else None
        limits = [scale["max_order"] for scale in scales] if scales else [stock or 1 for stock in layout["stocks"]]
        most_ordered = limits if orders else []
        # From version 1 on, the width of what each entry of a continuous action stands for.
        self._spans = np.array([scale["span"] for scale in scales] + most_ordered) if scales else None
        self._has_warned = False
        self.space = self._space_for(most_ordered)
        self._shape = self.space.shape or ()

    def _space_for(self, most_ordered: list[int]) -> spaces.Space[Any]:
        if self._menu is not None:
            counts = [self._menu.size] * self._offers + [most + 1 for most in most_ordered]
            self._low, self._high = np.zeros(self._width), np.array(counts) - 1.0
            return spaces.Discrete(counts[0]) if len(counts) == 1 else spaces.MultiDiscrete(counts)
        if self._spans is not None:
            return spaces.Box(-1, 1, (self._width,), np.float32)
        costs, cap = self.layout["costs"], self.layout["max_buying_price"]
        if max(costs) >= cap:
            raise ValueError(f"settings.max_buying_price ({cap}) must be above the costs of {self._merchant!r}")
        low, high = np.array(costs + [0] * len(most_ordered)), np.array([cap] * self._offers + most_ordered)
        # The space's own bounds are rounded to float32, and are within it.
        self._low, self._high = low - 1e-6 * abs(low), high + 1e-6 * abs(high)
        return spaces.Box(low.astype(np.float32), high.astype(np.float32))

    def write(
        self, action: object, rows: NDArray[np.float64], lowest_prices: ArrayLike, copies: tuple[int, ...] = ()
    ) -> None:
        """Puts the action's prices, and then its orders, into ``rows``. The simulator checks their values."""
        try:
            values = np.asarray(action, np.float64)
        except (TypeError, ValueError):
            raise ValueError(f"the action of {self._merchant!r} must be numbers, not {action!r}") from None
        if values.shape != copies + self._shape:
            raise ValueError(
                f"the action of {self._merchant!r} has the shape {values.shape}, not {copies + self._shape}"
            )
        values = values.reshape(-1, self._width)
        offers = self._offers
        if self._menu is not None:
            rows[:, :offers] = self._prices_from_menu(self._menu, values[:, :offers])
        if self._spans is None:
            self._warn_if_outside(values)
            prices = values[:, :offers]
        elif self._menu is None:
            if np.isinf(values).any():
                raise ValueError(f"the action of {self._merchant!r} has an infinity")
            values = (values.clip(-1, 1) + 1) / 2 * self._spans
            prices = values[:, :offers] + lowest_prices
        else:
            values = values.clip(self._low, self._high)
        if self._menu is None:
            rows[:, :offers] = prices
        if self._orders:
            rows[:, offers:] = np.rint(values[:, offers:])

    def _prices_from_menu(self, menu: NDArray[np.float64], picks: NDArray[np.float64]) -> NDArray[np.float64]:
        is_valid = (picks >= 0) & (picks < menu.size) & (picks == np.rint(picks))
        if not is_valid.all():
            cause = f"{picks[~is_valid][0]} in place of a whole number from 0 to {menu.size - 1}"
            raise ValueError(f"the action of {self._merchant!r} has {cause}".replace("nan in", "NaN in"))
        return menu[picks.astype(np.intp)]

    def _warn_if_outside(self, values: NDArray[np.float64]) -> None:
        if self._has_warned:
            return
        is_outside = (values < self._low) | (values > self._high)
        if is_outside.any():
            self._has_warned = True
            warnings.warn(
                f"the action {values[is_outside][0]} of {self._merchant!r} lies outside {self.space}, and is played as"
                " it is. A served policy needs the interface, or the prices, of its training",
                stacklevel=4,
            )

    def save_interface(self, path: FilePath) -> None:
        prices = None if self._menu is None else self._menu.tolist()
        interface = {"format": INTERFACE_FORMAT, "layout": self.layout, "prices": prices, "orders": self._orders}
        Path(path).write_text(json.dumps(interface, indent=2) + "\n", encoding="utf-8")

    @classmethod
    def from_interface(cls, path: FilePath) -> "Actions":
        try:
            interface = json.loads(Path(path).read_bytes())
            if interface["format"] == INTERFACE_FORMAT:
                return cls(interface["layout"], interface["prices"], interface["orders"])
        except (ValueError, KeyError, TypeError):
            raise ValueError(f"{os.fspath(path)} is not a file that save_interface wrote") from None
        raise ValueError(f"{os.fspath(path)} has the format {interface['format']}; a newer release may have written it")

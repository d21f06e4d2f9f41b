"""Serves the policy that train.py saved, as a scenario's command bot."""

from pathlib import Path

import numpy as np

import pricewars

SCENARIO = Path(__file__).resolve().with_name("scenario.json")
PRICES = list(range(12, 41))

if __name__ == "__main__":
    w1, b1, w2, b2, w3, b3 = np.load("policy.npz").values()
    pricewars.serve(lambda seen: np.argmax(w3 @ np.tanh(w2 @ np.tanh(w1 @ seen + b1) + b2) + b3), SCENARIO, PRICES)

"""Steps a second on a two-firm logit market, for the package and for what a user might write instead."""

import importlib.util
import json
import math
import statistics
import sys
import tempfile
import time
from pathlib import Path

import gymnasium
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
ROUNDS, SECONDS, EPISODE_STEPS = 5, 1.0, 1000
DEMAND = sys.argv[1] if len(sys.argv) > 1 else "expected"

# The market of Calvano et al. (2020), with one visit a step.
SCENARIO = {
    "settings": {
        "duration_minutes": EPISODE_STEPS,
        "consumer_per_minute": 1,
        "behaviors": [{"name": "multinomial_logit", "settings": {"coefficients": {"intercept": 8, "price": -4}}}],
    },
    "step_seconds": 60,
    "demand": DEMAND,
    "products": [{"product_id": 1, "unit_price": 1}],
    "merchants": [
        {"name": "agent", "strategy": "external", "offers": [{"product_id": 1, "price": 1.5}]},
        {"name": "rival", "strategy": "undercut", "offers": [{"product_id": 1, "price": 1.5}]},
    ],
}
# Every step has new prices, so nothing can be reused.
PRICES = np.random.default_rng(1).uniform(1.4, 1.9, (64, 2560, 1)).astype(np.float32)
ACTIONS = (PRICES - 1.65) / 0.25
ID = "pricewars:PriceWars-v1"


class PlainEnv:
    """The same market, hard-wired."""

    def reset(self):
        self.price, self.rival, self.steps = 1.5, 1.5, 0

    def step(self, action):
        self.rival, self.price = max(1.0, self.price - 0.05), float(action[0])
        own, other = math.exp(8 - 4 * self.price), math.exp(8 - 4 * self.rival)
        sales = own / (1 + own + other)
        self.steps += 1
        observation = np.array([self.price, self.rival, 1, 1, 0, sales, 1 - self.steps / EPISODE_STEPS], np.float32)
        return observation, (self.price - 1) * sales, False, self.steps == EPISODE_STEPS, {}


def single(env, table=PRICES):
    actions = list(table[:, 0])
    env.reset()

    def step(i):
        if any(env.step(actions[i % 64])[2:4]):
            env.reset()
        return 1

    return step


def vector(copies):
    envs = gymnasium.make_vec(ID, num_envs=copies, scenario=SCENARIO, price_range=(1.4, 1.9))
    envs.reset(seed=1)
    actions = list(ACTIONS[:, :copies])
    return lambda i: len(envs.step(actions[i % 64])[1])


def numpy_batch(copies):
    observations = np.ones((copies, 7), np.float32)

    def step(i):
        rival, price = np.maximum(1.0, observations[:, 0] - 0.05), PRICES[i % 64, :copies, 0]
        own = np.exp(8 - 4 * price)
        sales = own / (1 + own + np.exp(8 - 4 * rival))
        observations[:, 0], observations[:, 1], observations[:, 5] = price, rival, sales
        observations[:, 6] = 1 - i % EPISODE_STEPS / EPISODE_STEPS
        return len((observations.copy(), (price - 1) * sales)[1])

    return step


def example_class(folder):
    spec = importlib.util.spec_from_file_location("environment", ROOT / "examples/gym/environment.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    path = Path(folder, "scenario.json")
    path.write_text(json.dumps(SCENARIO))
    # Its simulator would report each episode.
    return module.PriceWarsEnv(path, ["sh", "-c", 'exec node "$@" 2>/dev/null', "node", ROOT / "dist/cli.js"])


def rate(step):
    began, steps, i = time.perf_counter(), 0, 0
    while time.perf_counter() - began < SECONDS:
        for _ in range(50):
            steps += step(i)
            i += 1
    return steps / (time.perf_counter() - began)


with tempfile.TemporaryDirectory() as folder:
    example = example_class(folder)
    contenders = {
        "the example class, over JSON lines": single(example),
        "one environment": single(gymnasium.make(ID, scenario=SCENARIO, price_range=(1.4, 1.9)).unwrapped, ACTIONS),
        "256 copies": vector(256),
        "2,560 copies": vector(2560),
        "a plain Python loop, hard-wired": single(PlainEnv()),
        "a numpy batch of 256, hard-wired": numpy_batch(256),
    }
    # In turns, so that a busy moment hits them all.
    rounds = [{name: rate(step) for name, step in contenders.items()} for _ in range(ROUNDS)]
    example.close()

rates = {name: statistics.median(round[name] for round in rounds) for name in contenders}
for name, value in rates.items():
    print(f"  {name:<58}{value:,.0f} steps a second; {value / rates['the example class, over JSON lines']:.1f} ×")
print(f"  {'ten times the copies':<58}{10 * rates['256 copies'] / rates['2,560 copies']:.1f} × the time of a step")

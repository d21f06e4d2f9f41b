"""The example's market: steps a second, the environment's part of PPO's time, and what default PPO earns."""

import statistics
import sys
import time
from pathlib import Path

import gymnasium
import numpy as np
from stable_baselines3 import PPO

from pricewars.sb3 import make_vec_env

SCENARIO = Path(__file__).resolve().parents[2] / "examples/ppo/scenario.json"
ROUNDS, SECONDS = 5, 1.0
JUDGING_SEEDS = range(1000, 1020)


def report(label, value):
    print(f"  {label:<58}{value}", flush=True)


def rate(step):
    began, steps = time.perf_counter(), 0
    while time.perf_counter() - began < SECONDS:
        steps += step()
    return steps / (time.perf_counter() - began)


def speed():
    random = np.random.default_rng(1)
    env = gymnasium.make("pricewars:PriceWars-v1", scenario=SCENARIO).unwrapped
    envs = gymnasium.make_vec("pricewars:PriceWars-v1", num_envs=256, scenario=SCENARIO)
    env.reset(seed=1)
    envs.reset(seed=1)

    def one():
        if env.step(random.uniform(-1, 1, 1))[2]:
            env.reset()
        return 1

    contenders = {"one environment": one, "256 copies": lambda: len(envs.step(random.uniform(-1, 1, (256, 1)))[1])}
    # In turns, so that a busy moment hits them all.
    rounds = [{name: rate(step) for name, step in contenders.items()} for _ in range(ROUNDS)]
    for name in contenders:
        report(name, f"{statistics.median(round[name] for round in rounds):,.0f} steps a second")


def share_of_ppo():
    envs = make_vec_env(SCENARIO, n_envs=8, seed=1)
    step_wait, spent = envs.step_wait, [0.0]

    def timed():
        began = time.perf_counter()
        result = step_wait()
        spent[0] += time.perf_counter() - began
        return result

    envs.step_wait = timed
    for label, options in {"default PPO": {}, "the example's PPO": {"n_steps": 256, "batch_size": 256}}.items():
        model = PPO("MlpPolicy", envs, seed=1, **options)
        spent[0], began = 0.0, time.perf_counter()
        model.learn(32_000)
        report(f"8 copies under {label}", f"{spent[0] / (time.perf_counter() - began):.0%} of its time")


def mean_profit(env, policy):
    total = 0
    for seed in JUDGING_SEEDS:
        observation, is_over = env.reset(seed=seed)[0], False
        while not is_over:
            observation, reward, is_over, _, _ = env.step(policy(observation))
            total += reward
    return total / len(JUDGING_SEEDS)


def default_ppo():
    env = gymnasium.make("pricewars:PriceWars-v1", scenario=SCENARIO)
    best = max(mean_profit(env, lambda _, action=action: [action]) for action in np.linspace(-1, 1, 81))
    report("the best fixed price", f"{best:,.0f}")
    report("the middle of the range, where PPO starts", f"{mean_profit(env, lambda _: [0]) / best:.1%} of that")
    shares = []
    for seed in (1, 2, 3):
        model = PPO("MlpPolicy", env, seed=seed).learn(50_000)
        chosen, drawn = (
            mean_profit(env, lambda seen, model=model, mode=mode: model.predict(seen, deterministic=mode)[0]) / best
            for mode in (True, False)
        )
        shares.append(chosen)
        report(f"default PPO, 50,000 steps, seed {seed}", f"{chosen:.1%}, and {drawn:.1%} with its exploration")
    if min(shares) < 0.85:
        sys.exit("default PPO earns less than 85% of the best fixed price")


if sys.argv[1:] == ["ppo"]:
    share_of_ppo()
    default_ppo()
else:
    speed()

"""Scenarios and helpers that the tests share."""

import json
import os
import subprocess
import sys
import time

import gymnasium


def seller(name, strategy, price=25, **fields):
    plays = {"command": strategy} if isinstance(strategy, list) else {"strategy": strategy}
    return {"name": name, **plays, "offers": [{"product_id": 1, "price": price, **fields.pop("offer", {})}], **fields}


def market(*merchants, minutes=5, **fields):
    return {
        "settings": {"duration_minutes": minutes, "seed": 3, "behaviors": [{"name": "multinomial_logit"}]},
        "step_seconds": 60,
        "products": [{"product_id": 1, "unit_price": 10}],
        "merchants": list(merchants or (seller("agent", "external"), seller("rival", "undercut"))),
        **fields,
    }


def run(folder, command, scenario, *flags):
    path = folder / "scenario.json"
    path.write_text(json.dumps(scenario))
    arguments = [sys.executable, "-m", "pricewars", command, path, "--json", *flags]
    return json.loads(subprocess.run(arguments, check=True, stdout=subprocess.PIPE).stdout)


def play(env, policy, seed=None):
    """Returns an episode's observations, the last included, and its rewards."""
    observations, rewards, is_over = [env.reset(seed=seed)[0]], [], False
    while not is_over:
        observation, reward, terminated, truncated, _ = env.step(policy(observations[-1]))
        observations.append(observation)
        rewards.append(reward)
        is_over = terminated or truncated
    return observations, rewards


def v1(scenario=None, **options):
    return gymnasium.make("pricewars:PriceWars-v1", scenario=scenario or market(), **options).unwrapped


def python(script):
    return [sys.executable, "-c", script]


def pid_of(env):
    return env.unwrapped._batch._process.pid


def ends(pid):
    """Whether the process is gone, or a zombie, within a few seconds."""
    for _ in range(200):
        state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
        if not state or state.startswith("Z"):
            return True
        time.sleep(0.05)
    os.kill(pid, 9)
    return False

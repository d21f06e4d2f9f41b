"""Trains PPO against a rival with a fixed price, saves the policy, and enters it in a tournament.

It needs the packages pricewars and stable-baselines3, and writes into the current directory:

    python train.py
"""

import json
import subprocess
import sys
from pathlib import Path

from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize

import pricewars

SCENARIO = Path(__file__).with_name("scenario.json")
PRICES = list(range(12, 41))


def train() -> None:
    envs = make_vec_env(lambda: pricewars.PriceWarsEnv(SCENARIO, prices=PRICES), n_envs=8, seed=1)
    # PPO wants rewards near 1. This rival never reacts, so later rewards count for little.
    envs = VecNormalize(envs, norm_obs=False, gamma=0.5)
    PPO("MlpPolicy", envs, gamma=0.5, n_steps=256, batch_size=256, seed=1).learn(60_000).save("policy.zip")
    envs.close()


def enter() -> None:
    scenario = json.loads(SCENARIO.read_text())
    del scenario["merchants"][0]["strategy"]
    scenario["merchants"][0]["command"] = [sys.executable, str(Path(__file__).resolve()), "serve"]
    Path("entered.json").write_text(json.dumps(scenario))
    subprocess.run([sys.executable, "-m", "pricewars", "tournament", "entered.json", "--field"], check=True)


if sys.argv[1:] == ["serve"]:
    model = PPO.load("policy.zip")
    pricewars.serve(lambda observation: model.predict(observation, deterministic=True)[0], SCENARIO, PRICES)
else:
    train()
    enter()

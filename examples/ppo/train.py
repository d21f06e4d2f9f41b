"""Trains PPO against a rival with a fixed price, saves the policy, and enters it in a tournament.

It needs the packages pricewars and stable-baselines3, and writes into the current directory:

    python train.py
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from bot import PRICES, SCENARIO
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize

import pricewars

envs = make_vec_env(lambda: pricewars.PriceWarsEnv(SCENARIO, prices=PRICES), n_envs=8, seed=1)
# PPO wants rewards near 1. This rival never reacts, so later rewards count for little.
envs = VecNormalize(envs, norm_obs=False, gamma=0.5)
policy = PPO("MlpPolicy", envs, gamma=0.5, n_steps=256, batch_size=256, seed=1).learn(60_000).policy
envs.close()

# Each match starts the bot anew, and numpy loads in a tenth of PyTorch's time.
weights = [*policy.mlp_extractor.policy_net.parameters(), *policy.action_net.parameters()]
np.savez("policy.npz", *[weight.detach().numpy() for weight in weights])

scenario = json.loads(SCENARIO.read_text())
del scenario["merchants"][0]["strategy"]
scenario["merchants"][0]["command"] = [sys.executable, str(SCENARIO.with_name("bot.py"))]
scenario["merchants"][0]["files"] = ["policy.npz"]
Path("entered.json").write_text(json.dumps(scenario))
tournament = ["tournament", "entered.json", "--field", "--episodes", "10"]
subprocess.run([sys.executable, "-m", "pricewars", *tournament], check=True)

"""Trains PPO, saves the policy, and enters it in a tournament.

It needs the packages pricewars and stable-baselines3, and writes into the current directory. By default the rival has a
fixed price, and in against-bot.json it is the example's Python bot:

    python train.py [SCENARIO [STEPS]]
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize

from pricewars.sb3 import make_vec_env

HERE = Path(__file__).resolve().parent
path = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else HERE / "scenario.json"
steps = int(sys.argv[2]) if len(sys.argv) > 2 else 60_000

market = make_vec_env(path, n_envs=8, seed=1)
market.save_interface("interface.json")
# The reward is money, and PPO learns faster from rewards near 1. Prices matter for a few steps, so gamma is low.
envs = VecNormalize(market, gamma=0.8)
policy = PPO("MlpPolicy", envs, gamma=0.8, n_steps=256, batch_size=256, seed=1).learn(steps).policy
envs.close()

weights = [*policy.mlp_extractor.policy_net.parameters(), *policy.action_net.parameters()]
normalization = [envs.obs_rms.mean, np.sqrt(envs.obs_rms.var + envs.epsilon)]
np.savez("policy.npz", *normalization, *[weight.detach().numpy() for weight in weights])

scenario = json.loads(path.read_text())
for merchant in scenario["merchants"]:
    if merchant.get("strategy") == "external":
        del merchant["strategy"]
        merchant.update(command=[sys.executable, str(HERE / "bot.py")], files=["policy.npz", "interface.json"])
    elif "command" in merchant:
        # The new scenario stands in another folder.
        beside = [(path.parent / word, word) for word in merchant["command"]]
        merchant["command"] = [str(file) if file.is_file() else word for file, word in beside]
Path("entered.json").write_text(json.dumps(scenario))
tournament = ["tournament", "entered.json", "--field", "--episodes", "5"]
subprocess.run([sys.executable, "-m", "pricewars", *tournament], check=True)

"""Serves the policy that train.py saved, as a scenario's command bot."""

import numpy as np

import pricewars


def load_policy(path):
    """Each match starts the bot anew, and numpy loads in a tenth of PyTorch's time."""
    mean, std, w1, b1, w2, b2, w3, b3 = np.load(path).values()

    def policy(observation):
        # VecNormalize did this in training, so its figures are saved with the weights.
        seen = np.clip((observation - mean) / std, -10, 10)
        return w3 @ np.tanh(w2 @ np.tanh(w1 @ seen + b1) + b2) + b3

    return policy


if __name__ == "__main__":
    pricewars.serve(load_policy("policy.npz"), interface="interface.json")

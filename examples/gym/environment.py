"""A scenario as an environment with Gymnasium's reset and step, using only the standard library.

Run it to compare a few fixed prices. Arguments replace the command that starts the simulator:

    python3 environment.py
    python3 environment.py node dist/cli.js
"""
import json
import pathlib
import subprocess
import sys


class PriceWarsEnv:
    """Plays the scenario's one external merchant. An action is a list with a price for each of its offers."""

    def __init__(self, scenario, command=("npx", "--no", "pricewars-consumer")):
        arguments = ["simulate", str(scenario), "--stdio", "--episodes", "1000000000"]
        self._process = subprocess.Popen([*command, *arguments], stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8")
        self._seen = self._read()
        self._untouched = True

    def reset(self, *, seed=None, options=None):
        if seed is not None or not self._untouched:
            self._seen = self._send({"reset": True if seed is None else seed})
        self._untouched = False
        return self._seen, {}

    def step(self, action):
        if self._seen["done"]:
            raise RuntimeError("the episode is over; call reset")
        prices = {offer_id: float(price) for offer_id, price in zip(self._seen["costs"], action)}
        self._seen = self._send({self._seen["merchant_id"]: {"prices": prices}})
        # An episode ends because its time is up, which Gymnasium calls truncated.
        return self._seen, self._seen["last"]["profit"], False, self._seen["done"], {}

    def close(self):
        self._process.communicate()

    def _send(self, message):
        print(json.dumps(message), file=self._process.stdin, flush=True)
        return self._read()

    def _read(self):
        line = self._process.stdout.readline()
        if not line:
            raise RuntimeError("the simulator has ended; its message is above")
        (observation,) = json.loads(line).values()
        return observation


if __name__ == "__main__":
    env = PriceWarsEnv(pathlib.Path(__file__).with_name("scenario.json"), *([sys.argv[1:]] if sys.argv[1:] else []))
    for price in (20, 25, 30, 35):
        env.reset(seed=1)
        profit, over = 0, False
        while not over:
            _, reward, _, over, _ = env.step([price])
            profit += reward
        print(f"price {price}: profit {profit:.2f}", flush=True)
    env.close()

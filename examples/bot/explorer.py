"""A bot that uses chance: it mostly asks the price that has earned the most so far, and now and then tries another."""
import json
import os
import random
import sys

PRICES = [22, 24, 26, 28, 30, 32]
EXPLORATION = 0.1

# With a seed of its own, every match would meet the same luck, and a verdict would be about that luck.
chance = random.Random(int(os.environ["PRICEWARS_SEED"]))
earned = {price: [] for price in PRICES}
price = None
for line in sys.stdin:
    seen = json.loads(line)
    if price is not None:
        earned[price].append(seen["last"]["profit"])
    if price is None or chance.random() < EXPLORATION:
        price = chance.choice(PRICES)
    else:
        price = max((p for p in PRICES if earned[p]), key=lambda p: sum(earned[p]) / len(earned[p]))
    print(json.dumps({"prices": dict.fromkeys(seen["costs"], price)}), flush=True)

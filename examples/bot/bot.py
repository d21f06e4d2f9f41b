"""A pricing bot. It reads the market as one line of JSON, and answers with its prices as another."""
import json
import sys

UNDERCUT = 0.10  # how far below the cheapest rival it goes
MIN_MARGIN = 6.00  # rather than earn less on a unit, it gives up the fight
HIGH_PRICE = 32.00  # and goes here, for the rivals to follow

for line in sys.stdin:
    seen = json.loads(line)
    mine = [offer for offer in seen["offers"] if offer["merchant_id"] == seen["merchant_id"]]
    prices = {}
    for offer in mine:
        rivals = [o["price"] for o in seen["offers"] if o["product_id"] == offer["product_id"] and o not in mine]
        price = min(rivals + [HIGH_PRICE]) - UNDERCUT
        cost = seen["costs"][str(offer["offer_id"])]
        prices[offer["offer_id"]] = price if price >= cost + MIN_MARGIN else HIGH_PRICE
    # Without flush=True the answer would stay in Python's buffer.
    print(json.dumps({"prices": prices}), flush=True)

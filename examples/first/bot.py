import json, sys

for line in sys.stdin:  # each turn is one line of JSON
    turn = json.loads(line)
    rivals = [offer["price"] for offer in turn["offers"] if offer["merchant_id"] != turn["merchant_id"]]
    price = min(rivals) - 0.10 if rivals and min(rivals) > 24 else 32  # undercut, or start high again
    print(json.dumps({"prices": {offer_id: price for offer_id in turn["costs"]}}), flush=True)

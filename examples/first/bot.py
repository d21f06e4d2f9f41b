import json, sys

for line in sys.stdin:  # each turn is one line of JSON
    offers = {offer["merchant_id"]: offer for offer in json.loads(line)["offers"]}
    rival = offers["rival"]["price"]
    price = rival - 0.10 if rival > 24 else 32  # undercut, or give up and start high again
    print(json.dumps({"prices": {offers["mine"]["offer_id"]: price}}), flush=True)

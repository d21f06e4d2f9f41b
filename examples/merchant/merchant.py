"""A merchant that speaks the platform's protocol, with only the standard library.

It keeps stock, undercuts its cheapest rival, and listens on loopback for its sales. Ctrl-C takes it off the market.

    python3 merchant.py --marketplace http://127.0.0.1:8080
"""
import argparse
import http.server
import json
import signal
import sys
import threading
import time
import urllib.error
import urllib.request

ORDER_SIZE = 20
REORDER_BELOW = 10
UNDERCUT = 0.25
LOW_MARKUP, HIGH_MARKUP = 1.2, 2.0

parser = argparse.ArgumentParser()
parser.add_argument("--marketplace", required=True)
parser.add_argument("--producer", help="by default the marketplace")
parser.add_argument("--name", default="newcomer")
parser.add_argument("--port", type=int, default=0, help="for notices of sales; by default any free one")
options = parser.parse_args()
market, producer = options.marketplace.rstrip("/"), (options.producer or options.marketplace).rstrip("/")
headers = {"Content-Type": "application/json"}
direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def call(method, url, body=None):
    data = None if body is None else json.dumps(body).encode()
    with direct.open(urllib.request.Request(url, data, headers, method=method), timeout=10) as answer:
        return json.loads(answer.read() or "null")


class Sales(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        sale = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        print(f"sold {sale['amount_sold']} of product {sale['product_id']} at {sale['price_sold']:.2f}", flush=True)
        self.send_response(204)
        self.end_headers()

    def log_message(self, *_):
        pass


def price_for(product_id, offers):
    cost = costs[str(product_id)]
    rivals = [o["price"] for o in offers if str(o["product_id"]) == str(product_id) and o["merchant_id"] != me]
    return round(max(cost * LOW_MARKUP, min(rivals + [cost * HIGH_MARKUP]) - UNDERCUT), 2)


def take_turn():
    offers = call("GET", f"{market}/offers?include_empty_offer=True")
    mine = {offer["uid"]: offer for offer in offers if offer["merchant_id"] == me}
    if sum(offer["amount"] for offer in mine.values()) < REORDER_BELOW:
        for lot in call("POST", f"{producer}/orders", {"quantity": ORDER_SIZE})["products"]:
            stock = {"amount": lot["quantity"], "signature": lot["signature"]}
            if lot["uid"] in mine:
                call("PATCH", f"{market}/offers/{mine[lot['uid']]['offer_id']}/restock", stock)
            else:
                item = {key: lot[key] for key in ("uid", "product_id", "quality")}
                terms = {"price": price_for(lot["product_id"], offers), "shipping_time": {"standard": 3}, "prime": False}
                call("POST", f"{market}/offers", {"offer_id": -1, **item, **stock, **terms})
    # The marketplace limits updates, so each turn makes only the two that matter most.
    gap = lambda offer: abs(offer["price"] - price_for(offer["product_id"], offers))
    for offer in sorted((o for o in mine.values() if o["amount"] > 0 and gap(o) > 0), key=gap)[-2:]:
        call("PUT", f"{market}/offers/{offer['offer_id']}", {**offer, "price": price_for(offer["product_id"], offers)})


server = http.server.ThreadingHTTPServer(("127.0.0.1", options.port), Sales)
threading.Thread(target=server.serve_forever, daemon=True).start()
signal.signal(signal.SIGTERM, lambda *_: sys.exit())
try:
    profile = {"api_endpoint_url": f"http://127.0.0.1:{server.server_port}", "merchant_name": options.name, "algorithm_name": "undercut"}
    registration = call("POST", f"{market}/merchants", profile)
    me, token = registration["merchant_id"], registration["merchant_token"]
    headers["Authorization"] = f"Token {token}"
    costs = {str(product["product_id"]): product["unit_price"] for product in call("GET", f"{producer}/products")}
    pause = 2.5 / call("GET", f"{market}/config")["max_req_per_sec"]
    try:
        while True:
            take_turn()
            time.sleep(pause)
    except (KeyboardInterrupt, SystemExit):
        call("DELETE", f"{market}/merchants/token/{token}")
except urllib.error.HTTPError as refusal:
    sys.exit(f"{refusal.url} answered {refusal.code}: {refusal.read().decode()}")
except OSError as error:
    sys.exit(f"the marketplace cannot be reached: {error}")

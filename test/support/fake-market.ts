import { offersAt } from "./factories.js";

const json = (status, value) => ({ status, body: JSON.stringify(value) });

/** A marketplace and producer that keep what they were asked. `override` may answer in their place. */
export class FakeMarket {
  offers = offersAt(10, 20.1, 30.33);
  products = [{ product_id: 1, unit_price: 15 }];
  merchants = [{ merchant_id: "m1+/=", merchant_name: "Thrifty", color: "#fff" }];
  requests = [];
  registrations = [];
  /** The buys that came with the valid token. */
  sales = [];
  token;
  override = () => undefined;

  constructor(now = Date.now, name = "market") {
    this.now = now;
    this.name = name;
  }

  answer(request) {
    const { method, url, headers, body } = request;
    const route = `${method} ${url.pathname.replace(/^\/marketplace/, "").replace(/^\/offers\/.*\/buy$/, "/buy")}`;
    this.requests.push({ route, at: this.now(), authorization: headers.authorization });
    const overridden = this.override(route, request);
    if (overridden) return overridden;
    if (route === "GET /offers") return json(200, this.offers);
    if (route === "GET /merchants") return json(200, this.merchants);
    if (route === "GET /books" && this.keepsBooks) return json(200, { merchants: this.books(), instance: this.name });
    if (route === "GET /products") return json(200, this.products);
    if (route === "POST /consumers") {
      this.token = `secret-${this.name}-${this.registrations.push(JSON.parse(body))}+/=`;
      return json(201, { consumer_id: "c+/=", consumer_token: this.token });
    }
    if (!this.token || headers.authorization !== `Token ${this.token}`) return json(401, { message: "unknown token" });
    if (route === "POST /buy") this.sales.push({ ...JSON.parse(body), at: this.now() });
    else if (route === "DELETE /consumers") this.token = undefined;
    else return json(404, { message: "not found" });
    return { status: 204, body: "" };
  }

  /** All sales so far, as one merchant's, at a cost of 4 each. */
  books() {
    const units = this.sales.length;
    const revenue = this.sales.reduce((sum, { price }) => sum + price, 0);
    return [
      { merchant_id: "m1+/=", units, revenue, order_cost: 4 * units, holding_cost: 0, profit: revenue - 4 * units },
    ];
  }

  timesOf(route) {
    return this.requests.filter((request) => request.route === route).map(({ at }) => at);
  }
}

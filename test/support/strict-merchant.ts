import { request } from "undici";

const KEYS = {
  registration: "algorithm_name api_endpoint_url merchant_id merchant_name merchant_token",
  offer: "amount merchant_id offer_id price prime product_id quality shipping_time uid",
  order: "billing_amount fixed_cost left_in_stock product_id product_name products stock unit_price",
  lot: "name product_id quality quantity signature start_of_lifetime time_to_live uid",
  product: "fixed_order_cost name product_id qualities start_of_lifetime stock time_to_live unit_price",
  product2017: "name price product_id quality start_of_lifetime stock time_to_live uid",
  lot2017: "amount name price product_id quality signature start_of_lifetime time_to_live uid",
  product2018: "fixed_order_cost name price product_id quality start_of_lifetime stock time_to_live uid",
  order2018: "billing_amount fixed_cost product stock unit_price",
  lot2018: "amount name product_id quality signature start_of_lifetime time_to_live uid",
  sale: "amount amount_sold merchant_id offer_id price price_sold product_id quality uid",
};

/** The platform's SDK passes each object's keys to a constructor, so one too many or too few crashes it. */
export function exactly(kind, object) {
  const keys = Object.keys(object).sort().join(" ");
  if (keys !== KEYS[kind]) throw new Error(`${kind} has the keys ${keys}: ${JSON.stringify(object)}`);
  return object;
}

export async function callMarket(url, method, path, { token, json, form, headers } = {}) {
  const type = form ? "application/x-www-form-urlencoded" : "application/json";
  const {
    statusCode,
    headers: answered,
    body,
  } = await request(url + path, {
    method,
    headers: { "content-type": type, ...(token && { authorization: `Token ${token}` }), ...headers },
    body: form ?? (json === undefined ? undefined : JSON.stringify(json)),
  });
  const text = await body.text();
  return { status: statusCode, headers: answered, body: /^[[{\d]/.test(text) ? JSON.parse(text) : text };
}

/** Registers as the platform's merchant does, under an address that is not its own, with a port to be told at. */
export async function joinMarket(url, name, port, path = "") {
  const json = { api_endpoint_url: `http://localhost.invalid:${port}${path}`, merchant_name: name, algorithm_name: "" };
  const { merchant_id: id, merchant_token: token } = exactly(
    "registration",
    (await callMarket(url, "POST", "/merchants", { json })).body,
  );
  const call = (method, route, json) => callMarket(url, method, route, { token, json });
  const order = async (quantity) => {
    const answer = exactly(
      "order",
      (await callMarket(url, "POST", "/orders", { token, form: `quantity=${quantity}` })).body,
    );
    return { ...answer, products: answer.products.map((lot) => exactly("lot", lot)) };
  };
  const offerOf = ({ uid, product_id, quality, quantity, signature }, price = 20) => ({
    offer_id: -1,
    uid,
    product_id,
    quality,
    merchant_id: id,
    amount: quantity,
    price,
    shipping_time: { standard: 5, prime: 1 },
    prime: false,
    signature,
  });
  /** Orders, and offers all of it. */
  const stock = async (quantity, price) => {
    const offers = (await order(quantity)).products.map((lot) => offerOf(lot, price));
    return (await call("POST", "/offers", offers)).body.map((added) => exactly("offer", added));
  };
  /** Orders as a merchant of that year does, and returns the lot and its bill. */
  const orderIn = async (year, amount) => {
    for (const product of (await call("GET", `/${year}/products`)).body) exactly(`product${year}`, product);
    if (year === 2017) {
      const lot = exactly("lot2017", (await call("GET", "/2017/buy")).body);
      return { lot, bill: lot.price };
    }
    const answer = exactly(
      "order2018",
      (await callMarket(url, "POST", "/2018/orders", { token, form: `amount=${amount}` })).body,
    );
    return { lot: exactly("lot2018", answer.product), bill: answer.billing_amount };
  };
  return { id, token, call, order, orderIn, offerOf, stock };
}

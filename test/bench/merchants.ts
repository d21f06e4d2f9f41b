import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { listen } from "../../lib/local/http/node-http.js";
import { exactly, joinMarket } from "../support/strict-merchant.js";
import { numbers, report, residentMb, withProcess } from "./harness.js";

/** Twenty merchants that reprice every second, in the demo. BENCH_SECONDS makes it a test of memory. */
export const merchants = () =>
  withProcess([], async ({ call, marketplace, pid }) => {
    const [seconds] = numbers("BENCH_SECONDS", [120]);
    await call("DELETE", "/setting");
    const guests = [];
    for (let i = 0; i < 20; i++) {
      const guest = { told: 0, disorder: 0, left: new Map() };
      guest.server = createServer(async (request, response) => {
        const { offer_id, amount, amount_sold } = exactly("sale", await json(request));
        guest.told++;
        guest.disorder += Number(guest.left.get(offer_id) - amount_sold !== amount);
        guest.left.set(offer_id, amount);
        response.end();
      });

      Object.assign(guest, await joinMarket(marketplace, `guest ${i}`, await listen(guest.server, 0)));
      guest.offers = await guest.stock(100_000, 25);
      for (const { offer_id, amount } of guest.offers) guest.left.set(offer_id, amount);
      guests.push(guest);
    }
    await call("POST", "/setting", { consumer_per_minute: 6000, duration_minutes: seconds / 60, seed: 1 });
    const sizes = [];
    for (let turn = 1, end = Date.now() + seconds * 1000; Date.now() < end; turn++) {
      const reprice = async ({ call: ask, offers }, i) => {
        await ask("GET", "/offers");
        await ask("PUT", `/offers/${offers[turn % 4].offer_id}`, { ...offers[turn % 4], price: 22 + ((turn + i) % 9) });
      };
      await Promise.all([sleep(1000), ...guests.map(reprice)]);
      if (turn % 30 === 0) sizes.push(residentMb(pid).toFixed(0));
    }
    await sleep(3000);
    const [{ due, missed, in_progress, outcomes }, books] = [
      await call("GET", "/stats"),
      (await call("GET", "/market")).merchants,
    ];
    const total = (read) => guests.reduce((sum, guest) => sum + read(guest), 0);
    const sold = total(({ id }) => books.find(({ merchant_id }) => merchant_id === id).units);
    report("visits due; missed, expired or unfinished", `${due}; ${missed + outcomes.expired + in_progress}`);
    report(
      "the guests' sales, notices, and notices out of order",
      `${sold}, ${total(({ told }) => told)}, ${total(({ disorder }) => disorder)}`,
    );
    report("resident MB after each 30 s", sizes.join(" "));
    for (const { server } of guests) server.close();
  });

// High-low pricing: 50 in one step, and a sale at 30 in the next.
import { createInterface } from "node:readline";

for await (const line of createInterface({ input: process.stdin })) {
  const { step, costs } = JSON.parse(line);
  const [offer] = Object.keys(costs);
  console.log(JSON.stringify({ prices: { [offer]: step % 2 === 0 ? 50 : 30 } }));
}

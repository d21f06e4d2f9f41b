import "../support/offline.js";
import { cpus } from "node:os";
import { calibration } from "./calibration.js";
import { decisions } from "./decisions.js";
import { audit, comparing, field, ppo, python, tournaments } from "./experiments.js";
import { counts, fitting } from "./fitting.js";
import { calls, faults, imports, planning } from "./functions.js";
import { merchants } from "./merchants.js";
import { capacity, lateness, memory, overload, rate, startup, visit } from "./runner.js";
import { bots, box, formulas, learning, offers, returning, sampling, scaling, stepping } from "./simulating.js";

const PARTS = {
  decisions,
  imports,
  planning,
  fitting,
  counts,
  startup,
  lateness,
  rate,
  capacity,
  visit,
  overload,
  memory,
  calls,
  faults,
  sampling,
  box,
  returning,
  formulas,
  stepping,
  bots,
  scaling,
  offers,
  tournaments,
  field,
  comparing,
  audit,
  calibration,
  python,
  ppo,
  learning,
  merchants,
};

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) {
  console.error(`there is no benchmark "${unknown}"; choose from ${Object.keys(PARTS).join(", ")}`);
  process.exit(1);
}
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
for (const name of asked.length > 0 ? asked : Object.keys(PARTS)) {
  console.log(`\n${name}`);
  await PARTS[name]();
}

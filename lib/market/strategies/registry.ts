import { bestResponse } from "./best-response.js";
import { buyBox } from "./buy-box.js";
import { bandit, derivativeFollower } from "./learners.js";
import { fixed, match, random, twoBound, undercut } from "./rules.js";
import type { Strategy } from "./strategy.js";
import { defineStrategy, options } from "./strategy.js";

export const EXTERNAL = "external";

export const strategies: readonly Strategy[] = [
  fixed,
  undercut,
  twoBound,
  random,
  bestResponse,
  match,
  derivativeFollower,
  bandit,
  buyBox,
  defineStrategy(EXTERNAL, options({})),
];

export const strategyNamed = (name: string | null): Strategy | undefined =>
  strategies.find((strategy) => strategy.name === name);

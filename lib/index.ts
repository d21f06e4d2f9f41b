// The pure core, for use in other simulations. Everything exported here is a promise to its users.

export { type Arrival, arrivals } from "./demand/arrivals/arrivals.js";
export type { ProducerPrice } from "./demand/choice/behavior.js";
export { type GivenOffer, type Offer, offerSchema } from "./demand/choice/offer.js";
export { behaviorCatalogue, type DescribedEntry } from "./demand/settings/catalogue.js";
export { type BehaviorEntry, type Settings, settingsSchema } from "./demand/settings/schema.js";
export type { Demand } from "./demand/shoppers/demand-model.js";
export { purchaseProbabilities } from "./demand/shoppers/given-offers.js";
export type { Occasion } from "./demand/shoppers/occasion.js";

export { type Audit, audit } from "./market/audit/audit.js";
export type { AuditOptions } from "./market/audit/plan.js";
export { type Comparison, compare, type Judgement } from "./market/experiments/compare.js";
export type { ComparisonOptions } from "./market/experiments/compare-plan.js";
export type { ExperimentOptions } from "./market/experiments/experiment.js";
export type { Explanation } from "./market/experiments/explanation.js";
export type { Placing } from "./market/experiments/ranking.js";
export type { Subgroups } from "./market/experiments/subgroups.js";
export { type Standings, type TournamentOptions, tournament } from "./market/experiments/tournament.js";
export { type Scenario, type ScenarioInput, scenarioSchema } from "./market/scenario/scenario.js";
export type { Results } from "./market/simulation/episode.js";
export type { Answer, Observation } from "./market/simulation/protocol.js";
export { createSimulation, type Simulation } from "./market/simulation/simulation.js";
export { type Solution, solve } from "./market/solve/solve.js";

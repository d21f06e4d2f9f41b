// The pure core, for use in other simulations. Everything exported here is a promise to its users.

export { type Arrival, arrivals } from "./arrivals/arrivals.js";
export type { ProducerPrice } from "./choice/behavior.js";
export { purchaseProbabilities } from "./choice/given-offers.js";
export { type GivenOffer, type Offer, offerSchema } from "./choice/offer.js";
export type { Demand } from "./choice/shopper.js";
export { behaviorCatalogue, type DescribedEntry } from "./settings/catalogue.js";
export { type BehaviorEntry, type Settings, settingsSchema } from "./settings/schema.js";

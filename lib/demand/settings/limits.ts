export const MAX_VISITS_PER_MINUTE = 60_000;
export const MAX_PAUSE_SECONDS = 86_400;
export const MAX_RECORDED_OFFERS = 200;
export const MAX_MINUTES = 5_256_000;
export const MAX_PATIENCE = 20;
/** A simulation keeps 4 bytes for each shopper. */
export const MAX_PANEL = 10_000_000;
export const MAX_RETURN_SPREAD = 0.9;
/** What the form, `fit` and the warning suggest. The default stays null, which keeps the results of earlier seeds. */
export const USUAL_RETURN_SPREAD = 0.8;

import type { Figures } from "../../base/figures.js";
import type { Settings } from "../../demand/settings/schema.js";
import type { Scenario } from "../scenario/scenario.js";
import { type Crowd, drawCrowd } from "../simulation/crowd.js";
import { Episode } from "../simulation/episode.js";
import { EpisodeWarnings } from "../simulation/episode-warnings.js";
import type { Details, MatchProbe } from "./details.js";
import { type Experiment, type MatchPlace, matchAt } from "./experiment.js";

/** Warm-up seeds lie whole multiples of this above a match's own, where no counted episode has its seed. */
const WARM_UP_DISTANCE = 2 ** 32;

export interface MatchResult {
  index: number;
  /** In the order of the line-up's names. */
  merchants: (Figures & { failure?: string })[];
  warnings: string[];
  details?: Details;
}

/** The latest crowd under each set of settings that is still in use. */
const crowds = new WeakMap<Settings, { seed: number; crowd?: Crowd }>();

/** One line-up on one seed. Whoever has the players plays its episodes, and then asks for the result. */
export class Match {
  readonly place: MatchPlace;
  readonly scenario: Scenario;
  /** Why a bot gave up, by merchant name. */
  readonly failures = new Map<string, string>();
  /** Of the episode that counts, once that has begun. */
  probe?: MatchProbe;
  private scored?: Episode;

  constructor(
    private readonly experiment: Experiment,
    private readonly index: number,
  ) {
    this.place = matchAt(experiment, index);
    this.scenario = experiment.scenarioOf(this.place, this.place.seed);
  }

  /** The warm-ups, and then the episode that counts. */
  *episodes(warmUps = 0): Generator<Episode> {
    const { experiment, place } = this;
    for (let k = 0; k < warmUps; k++) {
      const seed = place.seed + (k + 1) * WARM_UP_DISTANCE;
      yield new Episode(experiment.scenarioOf(place, seed), k, seed);
    }
    this.scored = new Episode(this.scenario, warmUps, place.seed, undefined, this.crowd());
    this.probe = this.scored.probe = experiment.probe?.(this.scored, place);
    yield this.scored;
  }

  /** Keeping the visits pays where many line-ups meet them. Their markets have been drawn already. */
  private crowd(): Crowd | undefined {
    const { settings, demand } = this.scenario;
    const { seed } = this.place;
    if (this.experiment.lineUps.length <= this.experiment.sources.length || demand === "expected") return undefined;
    if (crowds.get(settings)?.seed !== seed) crowds.set(settings, { seed, crowd: drawCrowd(settings, seed) });
    return crowds.get(settings)?.crowd;
  }

  result(): MatchResult {
    const { experiment, index, place } = this;
    const episode = this.scored as Episode;
    const accounts = new Map(episode.scene.merchants.map(({ name, account }) => [name, account]));
    const merchants = place.names.map((name) => ({
      ...(accounts.get(name)?.figuresAt(episode.time) as Figures),
      failure: this.failures.get(name),
    }));
    // Offers have other numbers in each line-up.
    const warnings = new EpisodeWarnings(experiment.sources[place.source] as Scenario).add(episode).list(false);
    const { boxMeter, scene, time } = episode;
    const details = this.probe?.finish();
    const buy_box_shares = boxMeter && place.names.map((name) => boxMeter.shareOf(scene.merchantNamed(name), time));
    return { index, merchants, warnings, details: buy_box_shares ? { ...details, buy_box_shares } : details };
  }
}

import { quotedName } from "../../base/text/redact.js";
import type { Experiment, MatchResult } from "./experiment.js";
import { matchAt, matchCount } from "./experiment.js";

interface Failures {
  matches: number;
  firstIndex: number;
  first: string;
}

/** The profits of an experiment's matches, at 8 bytes each. The order in which they come makes no difference. */
export class Scoreboard {
  /** By merchant name. */
  readonly failures = new Map<string, Failures>();
  private readonly profits: Float64Array;
  private readonly played: Uint8Array;
  /** Where each line-up starts within an episode's profits, and at last how many an episode has. */
  private readonly starts = [0];
  private readonly remarks = new Map<string, number>();

  constructor(readonly experiment: Experiment) {
    for (const { names } of experiment.lineUps) this.starts.push(this.width + names.length);
    this.profits = new Float64Array(this.width * experiment.episodes);
    this.played = new Uint8Array(matchCount(experiment));
  }

  private get width(): number {
    return this.starts.at(-1) as number;
  }

  has(index: number): boolean {
    return this.played[index] === 1;
  }

  /** A match that is known, or beyond the last episode, is passed over. */
  add({ index, merchants, warnings }: MatchResult): void {
    if (this.played[index] !== 0) return;
    this.played[index] = 1;
    const { lineUp, episode, names, kind } = matchAt(this.experiment, index);
    for (const [position, { profit }] of merchants.entries())
      this.profits[episode * this.width + (this.starts[lineUp] as number) + position] = profit;
    // A bot and its copy fail as one.
    const failed = new Map(
      merchants.flatMap(({ failure }, position) =>
        failure ? [[names[kind === "self" ? 0 : position] as string, failure]] : [],
      ),
    );
    for (const [name, first] of failed) {
      const known = this.failures.get(name);
      const earliest = known && known.firstIndex < index ? known : { firstIndex: index, first };
      this.failures.set(name, { ...earliest, matches: (known?.matches ?? 0) + 1 });
    }
    for (const warning of kind === "self" ? [] : warnings)
      this.remarks.set(warning, (this.remarks.get(warning) ?? 0) + 1);
  }

  profit(episode: number, lineUp: number, position: number): number {
    return this.profits[episode * this.width + (this.starts[lineUp] as number) + position] as number;
  }

  warnings(): string[] {
    const failed = [...this.failures].map(
      ([name, { matches, firstIndex, first }]) =>
        `${quotedName(name)} failed in ${matches} match(es), and kept its last prices there; first in match ${firstIndex}, ${first}`,
    );
    const remarks = [...this.remarks].map(([warning, matches]) => `in ${matches} match(es), ${warning}`);
    return [...this.experiment.warnings, ...failed.sort(), ...remarks.sort()];
  }
}

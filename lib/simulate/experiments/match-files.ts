import {
  closeSync,
  createReadStream,
  fstatSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import Papa from "papaparse";
import type { Figures } from "../../base/figures.js";
import { FIGURES } from "../../base/figures.js";
import { unescapeFormula } from "../../base/text/formula.js";
import { printable } from "../../base/text/redact.js";
import type { Experiment, MatchResult } from "../../market/experiments/experiment.js";
import { matchAt } from "../../market/experiments/experiment.js";
import { toCsv } from "../../state/record-formats.js";
import type { Trace } from "../trace.js";
import type { PlayedMatch } from "./job.js";

const COLUMNS = ["match", "episode", "seed", "kind", "name", "opponent", ...FIGURES, "failure", "warnings"];
const FILE_NAME = /^matches(-\d+-of-\d+)?\.csv$/;
const BETWEEN_WARNINGS = " ¦ ";

export interface Shard {
  /** From 1. */
  number: number;
  of: number;
}

/** Each line that has its end, with the offset of that end. */
async function* wholeLines(path: string): AsyncGenerator<[line: string, end: number]> {
  let [rest, offset]: [Buffer, number] = [Buffer.alloc(0), 0];
  for await (const chunk of createReadStream(path)) {
    rest = Buffer.concat([rest, chunk]);
    for (let end = rest.indexOf("\n"); end >= 0; end = rest.indexOf("\n")) {
      offset += end + 1;
      yield [rest.toString("utf8", 0, end).replace(/\r$/, ""), offset];
      rest = rest.subarray(end + 1);
    }
  }
}

/** The matches in an output folder: a row for each merchant, in one write for each match. No cell holds a line break. */
export class MatchFiles {
  private descriptor?: number;

  constructor(
    private readonly folder: string,
    private readonly experiment: Experiment,
  ) {}

  /** Hands over the whole matches of every shard, and opens this process's own file, without what a crash left of a match. */
  async open(shard: Shard | undefined, onMatch: (result: MatchResult) => void): Promise<void> {
    const own = shard ? `matches-${shard.number}-of-${shard.of}.csv` : "matches.csv";
    mkdirSync(join(this.folder, "traces"), { recursive: true });
    this.descriptor = openSync(join(this.folder, own), "a");
    for (const name of readdirSync(this.folder)
      .filter((name) => FILE_NAME.test(name))
      .sort()) {
      const wholeBytes = await this.read(join(this.folder, name), onMatch);
      if (name === own && wholeBytes < fstatSync(this.descriptor).size) ftruncateSync(this.descriptor, wholeBytes);
      if (name === own && wholeBytes === 0) writeFileSync(this.descriptor, toCsv([COLUMNS]));
    }
  }

  add({ index, merchants, warnings, trace }: PlayedMatch): void {
    const { episode, seed, kind, names } = matchAt(this.experiment, index);
    // Before the rows, since they mark the match as done.
    if (trace) writeFileSync(this.tracePath(index), JSON.stringify(trace));
    const rows = merchants.map((merchant, position) => [
      ...[index, episode, seed, kind, printable(names[position] as string)],
      names.length === 2 ? printable(names[1 - position] as string) : "",
      ...FIGURES.map((figure) => merchant[figure]),
      printable(merchant.failure ?? ""),
      position === 0 ? printable(warnings.join(BETWEEN_WARNINGS)) : "",
    ]);
    writeFileSync(this.descriptor as number, toCsv(rows));
  }

  /** Nothing if it is missing or damaged: the figures do not depend on it. */
  trace(index: number): Trace | undefined {
    try {
      return JSON.parse(readFileSync(this.tracePath(index), "utf8"));
    } catch {
      return undefined;
    }
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }

  private tracePath(index: number): string {
    return join(this.folder, "traces", `${index}.json`);
  }

  /** Returns where its last whole match ends. */
  private async read(path: string, onMatch: (result: MatchResult) => void): Promise<number> {
    let match: MatchResult | undefined;
    let wholeBytes = 0;
    for await (const [line, end] of wholeLines(path)) {
      const cells = (Papa.parse<string[]>(line, { delimiter: "," }).data[0] ?? []).map(unescapeFormula);
      const cell = (column: string): string => cells[COLUMNS.indexOf(column)] ?? "";
      const [index, figures] = [
        Number(cell("match")),
        FIGURES.map((figure) => [figure, Number(cell(figure) || Number.NaN)] as const),
      ];
      if (
        cells.length !== COLUMNS.length ||
        !/^\d+$/.test(cell("match")) ||
        figures.some(([, value]) => Number.isNaN(value))
      )
        continue;
      const { names } = matchAt(this.experiment, index);
      const isNext = (position: number): boolean => cell("name") === printable(names[position] as string);
      if (!match || match.index !== index || !isNext(match.merchants.length))
        match = isNext(0)
          ? { index, merchants: [], warnings: cell("warnings").split(BETWEEN_WARNINGS).filter(Boolean) }
          : undefined;
      if (
        match?.merchants.push({
          ...(Object.fromEntries(figures) as Figures),
          failure: cell("failure") || undefined,
        }) !== names.length
      )
        continue;
      onMatch(match as MatchResult);
      [match, wholeBytes] = [undefined, end];
    }
    return wholeBytes;
  }
}

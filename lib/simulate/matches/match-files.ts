import {
  appendFileSync,
  closeSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import Papa from "papaparse";
import type { Figures } from "../../base/figures.js";
import { FIGURES } from "../../base/figures.js";
import { unescapeFormula } from "../../base/text/formula.js";
import { printable } from "../../base/text/redact.js";
import type { Experiment } from "../../market/experiments/experiment.js";
import { matchAt } from "../../market/experiments/experiment.js";
import type { MatchResult } from "../../market/experiments/match.js";
import { toCsv } from "../../state/record-formats.js";
import type { Trace } from "../trace.js";
import { namingPathOnError, writeText } from "../write-file.js";
import { DetailFile, readDetails } from "./detail-files.js";
import type { PlayedMatch } from "./job.js";
import { wholeLines } from "./whole-lines.js";

const COLUMNS = ["match", "episode", "seed", "kind", "name", "opponent", ...FIGURES, "failure", "warnings"];
const FILE_NAME = /^matches(-\d+-of-\d+)?\.csv$/;
const BETWEEN_WARNINGS = " ¦ ";

export interface Shard {
  /** From 1. */
  number: number;
  of: number;
}

const isFailed = ({ merchants }: MatchResult): boolean => merchants.some(({ failure }) => failure);

/** The matches in an output folder: a row for each merchant, in one write for each match. No cell holds a line break. */
export class MatchFiles {
  private own?: { path: string; descriptor: number; details: DetailFile };

  constructor(
    private readonly folder: string,
    private readonly experiment: Experiment,
  ) {}

  /**
   * Hands over the whole matches of every shard, but not those in which a bot failed, which are to be played again. Then it
   * opens this process's own file, without those and without what a crash left of a match.
   */
  async open(shard: Shard | undefined, onMatch: (result: MatchResult) => void): Promise<void> {
    const suffix = shard ? `-${shard.number}-of-${shard.of}` : "";
    const path = join(this.folder, `matches${suffix}.csv`);
    const details = await readDetails(this.folder);
    mkdirSync(join(this.folder, "traces"), { recursive: true });
    closeSync(namingPathOnError(path, () => openSync(path, "a")));
    let wholeBytes = 0;
    let hasFailed = false;
    for (const name of readdirSync(this.folder)
      .filter((name) => FILE_NAME.test(name))
      .sort()) {
      const isOwn = join(this.folder, name) === path;
      for await (const { result, end } of this.read(join(this.folder, name))) {
        if (isOwn) [wholeBytes, hasFailed] = [end, hasFailed || isFailed(result)];
        if (!isFailed(result)) onMatch({ ...result, details: details.get(result.index) });
      }
    }
    if (hasFailed) await this.dropFailed(path);
    else if (wholeBytes > 0) namingPathOnError(path, () => truncateSync(path, wholeBytes));
    else writeText(path, toCsv([COLUMNS]));
    this.own = {
      path,
      descriptor: namingPathOnError(path, () => openSync(path, "a")),
      details: new DetailFile(join(this.folder, `details${suffix}.jsonl`)),
    };
  }

  add(match: PlayedMatch): void {
    const { index, merchants, warnings, details, trace } = match;
    const own = this.own as NonNullable<MatchFiles["own"]>;
    const { episode, seed, kind, names } = matchAt(this.experiment, index);
    // Before the rows, since they mark the match as done.
    if (trace) this.keepTrace(index, trace);
    if (details && !isFailed(match)) own.details.add(index, details);
    const rows = merchants.map((merchant, position) => [
      ...[index, episode, seed, kind, printable(names[position] as string)],
      names.length === 2 ? printable(names[1 - position] as string) : "",
      ...FIGURES.map((figure) => merchant[figure]),
      printable(merchant.failure ?? ""),
      position === 0 ? printable(warnings.join(BETWEEN_WARNINGS)) : "",
    ]);
    namingPathOnError(own.path, () => writeFileSync(own.descriptor, toCsv(rows)));
  }

  keepTrace(index: number, trace: Trace): void {
    writeText(this.tracePath(index), JSON.stringify(trace));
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
    if (this.own) closeSync(this.own.descriptor);
  }

  private tracePath(index: number): string {
    return join(this.folder, "traces", `${index}.json`);
  }

  /** By renaming, so that a crash loses nothing. */
  private async dropFailed(path: string): Promise<void> {
    const draft = `${path}.draft`;
    writeText(draft, toCsv([COLUMNS]));
    for await (const { result, lines } of this.read(path))
      if (!isFailed(result)) namingPathOnError(draft, () => appendFileSync(draft, `${lines.join("\n")}\n`));
    namingPathOnError(path, () => renameSync(draft, path));
  }

  /** Each whole match, with its lines and the offset of their end. */
  private async *read(path: string): AsyncGenerator<{ result: MatchResult; lines: string[]; end: number }> {
    let match: MatchResult | undefined;
    const lines: string[] = [];
    for await (const [line, end] of wholeLines(path)) {
      const cells = (Papa.parse<string[]>(line, { delimiter: "," }).data[0] ?? []).map(unescapeFormula);
      const cell = (column: string): string => cells[COLUMNS.indexOf(column)] ?? "";
      const index = Number(cell("match"));
      const figures = FIGURES.map((figure) => [figure, Number(cell(figure) || Number.NaN)] as const);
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
      if (match) lines[match.merchants.length] = line;
      if (
        match?.merchants.push({
          ...(Object.fromEntries(figures) as Figures),
          failure: cell("failure") || undefined,
        }) !== names.length
      )
        continue;
      yield { result: match as MatchResult, lines: lines.slice(0, names.length), end };
      match = undefined;
    }
  }
}

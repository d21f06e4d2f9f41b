import { listed } from "../../base/text/list.js";
import { quotedName } from "../../base/text/redact.js";
import type { BotFiles, InputFile } from "./bot-files.js";
import { differingFiles, type Fingerprint, fingerprintOf, writtenBetween } from "./fingerprint.js";

export const HOW_TO_UNWATCH = 'If no bot reads it, name the bots\' inputs in their "files"';

/** The files of an experiment's bots, scenario by scenario, as they were before playing. */
export class InputWatch {
  private readonly before: Map<string, InputFile>[];
  private known?: Fingerprint[];

  constructor(readonly sides: BotFiles[]) {
    this.before = sides.map((bots) => bots.list());
  }

  get warnings(): string[] {
    return [...new Set(this.sides.flatMap(({ warnings }) => warnings))];
  }

  /** Reads the files when first asked, which must be before playing. */
  fingerprints(): Fingerprint[] {
    this.known ??= this.before.map(fingerprintOf);
    return this.known;
  }

  /** Those that differ between the folders of A and B. */
  differing(): string[] {
    const [a, b] = this.sides;
    return a && b && a.folder !== b.folder
      ? differingFiles(...(this.fingerprints() as [Fingerprint, Fingerprint]))
      : [];
  }

  /** For each scenario, those that have been written since. */
  written(): string[][] {
    return this.sides.map((bots, i) => writtenBetween(this.before[i] as Map<string, InputFile>, bots.list()));
  }
}

export function whyMatchesDepend(written: string[][]): string | undefined {
  const names = [...new Set(written.flat())].map(quotedName);
  if (names.length === 0) return undefined;
  return `the ${listed("file", names)} changed during play, so later matches may have met another bot than earlier ones. A bot should write only into the folder that PRICEWARS_SCRATCH names, or to a .log file that it never reads. ${HOW_TO_UNWATCH}`;
}

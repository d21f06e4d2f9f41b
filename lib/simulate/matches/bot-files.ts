import { existsSync, fstatSync, readdirSync, readFileSync, type Stats, statSync } from "node:fs";
import { basename, dirname, extname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { quotedName } from "../../base/text/redact.js";
import type { MerchantPlan, Scenario } from "../../market/scenario/scenario.js";

// Which files a scenario's bots may read: all under its folder, or those that `files` names, and the commands' own.

/** Beyond this many entries, the deeper folders are not looked at. */
const MAX_ENTRIES = 50_000;

const SKIPPED_FOLDER =
  /^(node_modules|site-packages|__pycache__|\.(git|hg|svn|idea|vscode|pricewars|cache|tox|ipynb_checkpoints|\w+_cache))$|\.egg-info$/;
/** Files that mark their folder as a Python environment or a cache. */
const SKIPPED_MARKS = ["pyvenv.cfg", "conda-meta", "CACHEDIR.TAG"];
/** Logs, and what compilers, editors and file managers leave. */
const SKIPPED_FILE = /\.(log|pyc|sw[op])$|~$|^(\.DS_Store|Thumbs\.db|nohup\.out|slurm-.*\.out|\.?#.*)$/;
const EXPERIMENT_OUTPUT = /^(experiment\.json.*|matches(-\d+-of-\d+)?\.csv.*|details.*\.jsonl|report\.html|traces)$/;
const SIMULATION_OUTPUT = ["visits.csv", "results.csv", "marketSituation.csv", "buyOffer.csv", "report.html"];

export interface InputFile {
  path: string;
  size: number;
  modifiedMs: number;
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

const identityOf = ({ dev, ino }: Stats): string => `${dev}:${ino}`;
const isWithin = (path: string, root: string): boolean =>
  path === root || path.startsWith(root.endsWith(sep) ? root : root + sep);

/** Leaves out what our commands have written there. A bot may have an `experiment.json` of its own. */
function withoutOutputs(folder: string, names: string[]): string[] {
  const manifest = join(folder, "experiment.json");
  const isExperiment =
    names.includes("experiment.json") &&
    statOf(manifest)?.isFile() &&
    readFileSync(manifest, "utf8").includes('"bot_files"');
  const isSimulation = SIMULATION_OUTPUT.slice(0, -1).every((name) => names.includes(name));
  return names.filter(
    (name) => !(isExperiment && EXPERIMENT_OUTPUT.test(name)) && !(isSimulation && SIMULATION_OUTPUT.includes(name)),
  );
}

/** The files that a command's words name, also as `--config=FILE`, within `sh -c`, or as a module for `python -m`. */
function commandFiles([program = "", ...args]: string[], folder: string): string[] {
  const isInstalled =
    isAbsolute(program) && /^(s?bin|Scripts|shims)$/.test(basename(dirname(program))) && !isWithin(program, folder);
  const words = [...(isInstalled ? [] : [program]), ...args].flatMap((word) => [
    word,
    `${word}.py`,
    ...word.split(/[\s=]+/),
  ]);
  return [...new Set(words.map((word) => resolve(folder, word)))].filter(
    (path) => statOf(path)?.isFile() && !SKIPPED_FILE.test(basename(path)),
  );
}

export class BotFiles {
  /** The first file that each command names. */
  readonly scripts: string[];
  readonly warnings: string[] = [];
  /** The files and folders that are watched. */
  private readonly roots: string[];
  /** By `identityOf`. */
  private readonly ignored: Set<string>;
  private isCutShort = false;

  /** `known` are files that count in another way, such as the scenario itself. */
  constructor(
    { merchants }: Scenario,
    readonly folder: string,
    known: string[],
  ) {
    const bots = merchants.filter(({ command }) => command);
    this.scripts = bots.flatMap(({ command }) => commandFiles(command as string[], folder).slice(0, 1));
    this.roots = [...new Set([...this.scripts, ...bots.flatMap((bot) => this.rootsOf(bot))])];
    // Standard output and error may be redirected into the folder.
    const stats = [...known.map(statOf), fstatSync(1), fstatSync(2)];
    this.ignored = new Set(stats.flatMap((found) => (found?.isFile() ? identityOf(found) : [])));
  }

  covers(name: string): boolean {
    return this.roots.some((root) => isWithin(resolve(this.folder, name), root));
  }

  /** By their paths from the folder, nearest first. */
  list(): Map<string, InputFile> {
    const files = new Map<string, InputFile>();
    const seenFolders = new Set<string>();
    const queue = [...this.roots];
    for (const [position, path] of queue.entries()) {
      const stats = statOf(path);
      if (!stats || this.ignored.has(identityOf(stats))) continue;
      if (stats.isFile()) files.set(this.nameOf(path), { path, size: stats.size, modifiedMs: stats.mtimeMs });
      // Links can lead in a circle.
      if (!stats.isDirectory() || seenFolders.has(identityOf(stats))) continue;
      seenFolders.add(identityOf(stats));
      const names = namesIn(path);
      if (position >= this.roots.length && names.some((name) => SKIPPED_MARKS.includes(name))) continue;
      const wanted = withoutOutputs(path, names).filter(
        (name) => !SKIPPED_FOLDER.test(name) && !SKIPPED_FILE.test(name),
      );
      if (queue.length + wanted.length > MAX_ENTRIES) this.cutShort(path);
      else for (const name of wanted) queue.push(join(path, name));
    }
    return files;
  }

  nameOf(path: string): string {
    return relative(this.folder, path).replaceAll(sep, "/");
  }

  private cutShort(path: string): void {
    if (!this.isCutShort)
      this.warnings.push(
        `${this.folder} has over ${MAX_ENTRIES} files, so a change in ${path} or further on goes unnoticed; name each bot's inputs in its "files"`,
      );
    this.isCutShort = true;
  }

  private rootsOf({ name, command, files }: MerchantPlan): string[] {
    const { folder, warnings } = this;
    if (files) {
      for (const missing of files.filter((file) => !existsSync(resolve(folder, file))))
        warnings.push(`the "files" of ${quotedName(name)} name ${quotedName(missing)}, which does not exist`);
      return files.map((file) => resolve(folder, file));
    }
    const own = commandFiles(command as string[], folder);
    const [script] = own;
    if (!script || isWithin(script, folder) || !extname(script)) return [...own, folder];
    // Its folder may be a whole home directory, so only the modules beside it are taken.
    const modules = namesIn(dirname(script)).filter((file) => extname(file) === extname(script));
    warnings.push(
      `the script of ${quotedName(name)} is outside the scenario's folder, where only it and the ${extname(script)} files beside it are watched for changes; name its inputs in its "files"`,
    );
    return [...own, ...modules.map((file) => join(dirname(script), file)), folder];
  }
}

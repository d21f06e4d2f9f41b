// What the manual's test may run, and how it reads figures. A block that has lost its `not run` mark must fail here,
// and neither deploy nor reach a server that the test did not start.

const WORD = /(?:[^\s'"\\;&|<>()$`]|'[^']*'|"[^"$`\\]*")+/y;
const SEPARATOR = /\n|;|&&/y;
const URLS = /\b[a-z][a-z\d+.-]*:\/\/[^\s"'`]*/gi;
const CONSUMER = /^(http:\/\/)?(localhost|127\.0\.0\.1):3000(\/[\w/?=&.-]*)?$/;
const CLI_COMMANDS = ["simulate", "compare", "tournament", "audit", "solve", "fit", "export"];
const ADDRESS_FLAG = /^--(host|apply|marketplace|(\w+-)?url)$/;

/** Throws on pipes, substitutions and whatever else could hide a command. */
function parseShell(block: string): { text: string; words: string[] }[] {
  const source = block.replaceAll("\\\n", "");
  const commands = [{ text: "", words: [] }];
  for (let at = 0; at < source.length; ) {
    const matchOf = (pattern) => {
      pattern.lastIndex = at;
      return pattern.exec(source)?.[0];
    };
    const separator = matchOf(SEPARATOR);
    const token = separator ?? matchOf(WORD) ?? matchOf(/[ \t]+|>/y);
    if (token === undefined) throw new Error(`cannot check a command with ${source[at]}`);
    at += token.length;
    if (separator) commands.push({ text: "", words: [] });
    else {
      commands.at(-1).text += token;
      if (token.trim()) commands.at(-1).words.push(token.replace(/'([^']*)'|"([^"]*)"/g, "$1$2"));
    }
  }
  return commands.filter(({ words }) => words.length > 0);
}

const isInFolder = (path) => /^\w[\w./-]*$/.test(path) && !path.includes("..");

/** `allowed` has the flags that may name an address, each with those that the test replaces by a server of its own. */
function hasOnlyAddresses(args, allowed = {}) {
  const words = args.flatMap((word) => /^(--[\w-]+)=(.*)$/s.exec(word)?.slice(1) ?? word);
  return words.every((word, i) =>
    ADDRESS_FLAG.test(words[i - 1]) ? allowed[words[i - 1]]?.test(word) : !word.match(URLS),
  );
}

function isLocalCurl(args) {
  return args.every((word, i) => {
    if (["-X", "-H", "-d"].includes(args[i - 1])) return !word.match(URLS) && !/^@|_url/.test(word);
    return ["-s", "-X", "-H", "-d"].includes(word) || CONSUMER.test(word);
  });
}

function isLocal(words) {
  if (words.at(-2) === ">") return isInFolder(words.at(-1)) && isLocal(words.slice(0, -2));
  if (words.includes(">")) return false;
  const [program, ...args] = words;
  if (program === "curl") return isLocalCurl(args);
  if (program === "cp") return args.every((word) => word === "-r" || isInFolder(word));
  if (program === "sed") return /^s\/[^/]*\/[^/]*\/$/.test(args[0]) && args.slice(1).every(isInFolder);
  if (program === "python3")
    return (
      /^examples\//.test(args[0]) &&
      isInFolder(args[0]) &&
      hasOnlyAddresses(args, args[0].endsWith("merchant.py") ? { "--marketplace": /^http:\/\/127\.0\.0\.1:8080$/ } : {})
    );
  if (program !== "npm") return false;
  if (args[0] === "start") return hasOnlyAddresses(args, { "--marketplace-url": /^http:\/\/localhost:8080$/ });
  return (
    args.slice(0, 4).join(" ") === "run -s cli --" &&
    CLI_COMMANDS.includes(args[4]) &&
    hasOnlyAddresses(args, { "--url": CONSUMER, "--apply": CONSUMER })
  );
}

/** The commands of an `sh` block. Throws unless every one is known to stay on this computer. */
export function localCommandsOf(block: string): string[] {
  return parseShell(block).map(({ text, words }) => {
    if (!isLocal(words)) throw new Error(`mark the block as "not run": ${text.trim()}`);
    return text.trim();
  });
}

/** Throws unless a `js` block uses only the library. The test starts no server for it, so it may name no address. */
export function requireLocalModule(code: string): void {
  const rest = code.replaceAll(/^import \{[^}]*\} from "pricewars-consumer";$/gm, "");
  const [found] = rest.match(URLS) ?? /\b(import|require|fetch|WebSocket|process|globalThis|eval)\b/.exec(rest) ?? [];
  if (found) throw new Error(`mark the block as "not run": it has ${found}`);
}

/** A hyphen after a word or a digit, as in a date, is no sign. */
const NUMBER = /(?:(?<!\w)[-−])?\d[\d,]*(?:\.\d+)?/g;

const numberOf = (figure) => Number(figure.replaceAll(",", "").replace("−", "-"));

/** Whether a number of the text, with its sign, rounds to the figure. */
export function hasFigure(text: string, figure: string): boolean {
  const digits = figure.split(".")[1]?.length ?? 0;
  return (text.match(NUMBER) ?? []).some((found) => Number(numberOf(found).toFixed(digits)) === numberOf(figure));
}

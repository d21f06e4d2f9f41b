import { isAscii } from "node:buffer";
import { createReadStream, statSync } from "node:fs";
import { errorCode, InvalidInputError } from "../../base/errors.js";
import { detectUtf16, type Encoding } from "../../base/text/encoding.js";
import { MAX_FILE_BYTES, MAX_ROWS } from "../limits.js";

const CHUNK_BYTES = 64 * 1024;
const MAX_LINE_LENGTH = 4_000_000;
/** Room for a header and titles. */
const MAX_HEAD_LINES = 200;

type Bytes = () => AsyncIterable<Buffer> | Iterable<Buffer>;

export interface TextFile {
  /** The first lines, among which the header is sought. */
  head: string[];
  encoding: Encoding;
  lineCount: number;
  hasQuotes: boolean;
  /** The text in pieces of whole lines, each of which ends in "\n". */
  pieces(): AsyncGenerator<string>;
}

export function countLineEnds(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

async function* decodeChunks(bytes: Bytes, encoding: Encoding): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  let betweenCharacters = true;
  for await (const chunk of bytes()) {
    // Most files are all ASCII, which is many times quicker to copy than to decode.
    const plain = betweenCharacters && encoding === "utf-8" && isAscii(chunk);
    yield plain ? chunk.toString("latin1") : decoder.decode(chunk, { stream: true });
    betweenCharacters = (chunk.at(-1) ?? 0) < 0x80;
  }
  yield decoder.decode();
}

async function* decodePieces(bytes: Bytes, encoding: Encoding): AsyncGenerator<string> {
  const unify = (text: string): string => (text.includes("\r") ? text.replace(/\r+\n|\r/g, "\n") : text);
  let rest = "";
  for await (const chunk of decodeChunks(bytes, encoding)) {
    const text = rest + chunk;
    // A "\r" at the very end may be half of a "\r\n".
    const end = text.lastIndexOf("\n") + 1 || text.replace(/\r{1,2}$/, "").lastIndexOf("\r") + 1;
    rest = text.slice(end);
    if (rest.length > MAX_LINE_LENGTH) throw new InvalidInputError("this is not a table: a line is over 4 MB long");
    if (end > 0) yield unify(text.slice(0, end));
  }
  if (rest) yield unify(`${rest}\n`);
}

async function survey(bytes: Bytes, encoding: Encoding): Promise<TextFile> {
  const file: TextFile = {
    head: [],
    encoding,
    lineCount: 0,
    hasQuotes: false,
    pieces: () => decodePieces(bytes, encoding),
  };
  for await (const piece of file.pieces()) {
    if (file.head.length < MAX_HEAD_LINES)
      file.head.push(...piece.slice(0, -1).split("\n", MAX_HEAD_LINES - file.head.length));
    file.lineCount += countLineEnds(piece);
    file.hasQuotes ||= piece.includes('"');
    if (file.lineCount > MAX_ROWS + MAX_HEAD_LINES) {
      throw new InvalidInputError(`there are more rows than the limit of ${MAX_ROWS}; fit a sample of them`);
    }
  }
  return file;
}

function refuseLargeFile(size: number): void {
  if (size > MAX_FILE_BYTES) throw new InvalidInputError("the file is larger than the limit of 2 GB");
}

/** The file is read twice. A pipe cannot be, so it is kept in memory. */
async function openBytes(path: string): Promise<Bytes> {
  const stream = (): AsyncIterable<Buffer> => createReadStream(path, { highWaterMark: CHUNK_BYTES });
  const stats = statSync(path);
  refuseLargeFile(stats.size);
  if (stats.isFile()) return stream;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream()) {
    size += chunk.length;
    refuseLargeFile(size);
    chunks.push(chunk);
  }
  return () => chunks;
}

/** Finds the encoding and the size before any row is parsed, so that a file past the limits is refused quickly. */
export async function openTextFile(path: string): Promise<TextFile> {
  const bytes = await openBytes(path);
  let start: Uint8Array = new Uint8Array();
  for await (start of bytes()) break;
  const utf16 = detectUtf16(start);
  if (!utf16 && start.includes(0)) {
    throw new InvalidInputError("this is not a text file; if it is a workbook or an archive, save the table as CSV");
  }
  try {
    return await survey(bytes, utf16 ?? "utf-8");
  } catch (error) {
    if (errorCode(error) !== "ERR_ENCODING_INVALID_ENCODED_DATA") throw error;
    if (utf16) throw new InvalidInputError("not valid UTF-16 text; save it as UTF-8");
    return survey(bytes, "windows-1252");
  }
}

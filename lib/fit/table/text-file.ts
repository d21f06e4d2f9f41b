import { isUtf8 } from "node:buffer";
import { createReadStream, statSync } from "node:fs";
import { errorCode, InvalidInputError } from "../../base/errors.js";
import { detectUtf16, type Encoding } from "../../base/text/encoding.js";
import { MAX_FILE_BYTES, MAX_LINE_BYTES, MAX_ROWS } from "../limits.js";

const CHUNK_BYTES = 64 * 1024;
/** Room for a header and titles. */
const MAX_HEAD_LINES = 200;
export const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;

type Bytes = () => AsyncIterable<Buffer> | Iterable<Buffer>;

export interface TextFile {
  /** The first lines, among which the header is sought. */
  head: string[];
  encoding: Encoding;
  lineCount: number;
  /** The text as UTF-8, in pieces of whole lines, each of which ends in "\n". */
  pieces(): AsyncGenerator<Buffer>;
}

export function countLineEnds(bytes: Buffer, from = 0, to = bytes.length): number {
  let count = 0;
  for (let at = bytes.indexOf(LINE_FEED, from); at >= 0 && at < to; at = bytes.indexOf(LINE_FEED, at + 1)) count++;
  return count;
}

async function* asUtf8(bytes: Bytes, encoding: Encoding): AsyncGenerator<Buffer> {
  if (encoding === "utf-8") return yield* bytes();
  const decoder = new TextDecoder(encoding, { fatal: true });
  for await (const chunk of bytes()) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}

const unifyLineEnds = (bytes: Buffer): Buffer =>
  bytes.includes(CARRIAGE_RETURN) ? Buffer.from(bytes.toString("latin1").replace(/\r+\n|\r/g, "\n"), "latin1") : bytes;

async function* wholeLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([rest, chunk]);
    // A "\r" at the very end may be the start of a "\r\n" or a "\r\r\n".
    const end = bytes.lastIndexOf(LINE_FEED) + 1 || bytes.subarray(0, -2).lastIndexOf(CARRIAGE_RETURN) + 1;
    rest = bytes.subarray(end);
    if (rest.length > MAX_LINE_BYTES) throw new InvalidInputError("this is not a table: a line is over 4 MB long");
    if (end > 0) yield unifyLineEnds(bytes.subarray(0, end));
  }
  if (rest.length > 0) yield unifyLineEnds(Buffer.concat([rest, Buffer.of(LINE_FEED)]));
}

/** Returns nothing if the file was taken for UTF-8, and is not. */
async function survey(bytes: Bytes, encoding: Encoding): Promise<TextFile | undefined> {
  const file: TextFile = { head: [], encoding, lineCount: 0, pieces: () => wholeLines(asUtf8(bytes, encoding)) };
  for await (const piece of file.pieces()) {
    if (!isUtf8(piece)) return undefined;
    const room = MAX_HEAD_LINES - file.head.length;
    if (room > 0) file.head.push(...new TextDecoder().decode(piece.subarray(0, -1)).split("\n", room));
    file.lineCount += countLineEnds(piece);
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
    return (await survey(bytes, utf16 ?? "utf-8")) ?? ((await survey(bytes, "windows-1252")) as TextFile);
  } catch (error) {
    if (errorCode(error) !== "ERR_ENCODING_INVALID_ENCODED_DATA") throw error;
    throw new InvalidInputError("not valid UTF-16 text; save it as UTF-8");
  }
}

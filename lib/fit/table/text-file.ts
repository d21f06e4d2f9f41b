import { isUtf8 } from "node:buffer";
import { closeSync, createReadStream, openSync, readSync, statSync } from "node:fs";
import { errorCode, InvalidInputError } from "../../base/errors.js";
import { detectUtf16, type Encoding } from "../../base/text/encoding.js";
import { MAX_FILE_BYTES, MAX_LINE_BYTES, MAX_ROWS } from "../limits.js";

const CHUNK_BYTES = 64 * 1024;
/** Room for a header and titles. */
const MAX_HEAD_LINES = 200;
export const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;

/** Chunks and pieces reuse their memory, so each is good only until the next is asked for. */
type Bytes = () => Iterable<Buffer>;

export interface TextFile {
  /** The first lines, among which the header is sought. */
  head: string[];
  encoding: Encoding;
  lineCount: number;
  /** The text as UTF-8, in pieces of whole lines, each of which ends in "\n". */
  pieces(): Iterable<Buffer>;
}

export function countLineEnds(bytes: Buffer, from = 0, to = bytes.length): number {
  let count = 0;
  for (let at = bytes.indexOf(LINE_FEED, from); at >= 0 && at < to; at = bytes.indexOf(LINE_FEED, at + 1)) count++;
  return count;
}

function* asUtf8(bytes: Bytes, encoding: Encoding): Generator<Buffer> {
  if (encoding === "utf-8") return yield* bytes();
  const decoder = new TextDecoder(encoding, { fatal: true });
  for (const chunk of bytes()) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}

const unifyLineEnds = (bytes: Buffer): Buffer =>
  bytes.includes(CARRIAGE_RETURN) ? Buffer.from(bytes.toString("latin1").replace(/\r+\n|\r/g, "\n"), "latin1") : bytes;

function* wholeLines(chunks: Iterable<Buffer>): Generator<Buffer> {
  // A chunk can triple in size on its way to UTF-8.
  const room = Buffer.allocUnsafe(MAX_LINE_BYTES + 4 * CHUNK_BYTES);
  let rest: Buffer = room.subarray(0, 0);
  for (const chunk of chunks) {
    const bytes = room.subarray(0, rest.copy(room) + chunk.copy(room, rest.length));
    // A "\r" at the very end may be the start of a "\r\n" or a "\r\r\n".
    const end = bytes.lastIndexOf(LINE_FEED) + 1 || bytes.subarray(0, -2).lastIndexOf(CARRIAGE_RETURN) + 1;
    rest = bytes.subarray(end);
    if (rest.length > MAX_LINE_BYTES) throw new InvalidInputError("this is not a table: a line is over 4 MB long");
    if (end > 0) yield unifyLineEnds(bytes.subarray(0, end));
  }
  if (rest.length > 0) yield unifyLineEnds(Buffer.concat([rest, Buffer.of(LINE_FEED)]));
}

/** Returns nothing if the file was taken for UTF-8, and is not. */
function survey(bytes: Bytes, encoding: Encoding): TextFile | undefined {
  const file: TextFile = { head: [], encoding, lineCount: 0, pieces: () => wholeLines(asUtf8(bytes, encoding)) };
  for (const piece of file.pieces()) {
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

function* chunksOf(path: string): Generator<Buffer> {
  const descriptor = openSync(path, "r");
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  try {
    for (let size = readSync(descriptor, chunk); size > 0; size = readSync(descriptor, chunk))
      yield chunk.subarray(0, size);
  } finally {
    closeSync(descriptor);
  }
}

/** The file is read twice. A pipe cannot be, so it is kept in memory. */
async function openBytes(path: string): Promise<Bytes> {
  const stats = statSync(path);
  refuseLargeFile(stats.size);
  if (stats.isFile()) return () => chunksOf(path);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of createReadStream(path, { highWaterMark: CHUNK_BYTES })) {
    size += chunk.length;
    refuseLargeFile(size);
    chunks.push(chunk);
  }
  return () => chunks;
}

/** Finds the encoding and the size before any row is parsed, so that a file past the limits is refused quickly. */
export async function openTextFile(path: string): Promise<TextFile> {
  const bytes = await openBytes(path);
  const [start = new Uint8Array()] = bytes();
  const utf16 = detectUtf16(start);
  if (!utf16 && start.includes(0)) {
    throw new InvalidInputError("this is not a text file; if it is a workbook or an archive, save the table as CSV");
  }
  try {
    return survey(bytes, utf16 ?? "utf-8") ?? (survey(bytes, "windows-1252") as TextFile);
  } catch (error) {
    if (errorCode(error) !== "ERR_ENCODING_INVALID_ENCODED_DATA") throw error;
    throw new InvalidInputError("not valid UTF-16 text; save it as UTF-8");
  }
}

import { isUtf8 } from "node:buffer";
import { errorCode, InvalidInputError } from "../../base/errors.js";
import { detectUtf16, type Encoding } from "../../base/text/encoding.js";
import { type Bytes, CHUNK_BYTES, openBytes } from "./bytes.js";
import { MAX_LINE_BYTES, MAX_ROWS } from "./limits.js";
import { countLineEnds, LINE_FEED } from "./splitter.js";

/** Room for a header and titles. */
const MAX_HEAD_LINES = 200;

const CARRIAGE_RETURN = 13;

/** Enough to hold the last line that is not blank. */
const TAIL_BYTES = 8192;

export interface TextFile {
  /** The first lines, among which the header is sought. */
  head: string[];
  encoding: Encoding;
  lineCount: number;
  /** The last line that holds more than delimiters. */
  last: { text: string; line: number };
  /** That line's number, if it is to be left out. */
  totalsLine?: number;
  /** For text that was made from another file: the line there, for each line here. */
  sourceLines?: readonly number[];
  /** The text as UTF-8, in pieces of whole lines, each of which ends in "\n". */
  pieces(): Iterable<Buffer>;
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

function noteLastLine(file: TextFile, piece: Buffer): void {
  for (let end = piece.length - 1, line = file.lineCount; end > 0 && piece.length - end < TAIL_BYTES; line--) {
    const start = piece.lastIndexOf(LINE_FEED, end - 1) + 1;
    const text = piece.toString("utf8", start, end);
    if (/[\p{L}\d]/u.test(text)) {
      file.last = { text, line };
      return;
    }
    end = start - 1;
  }
}

/** Returns nothing if the file was taken for UTF-8, and is not. */
export function scanText(bytes: Bytes, encoding: Encoding): TextFile | undefined {
  const file: TextFile = {
    head: [],
    encoding,
    lineCount: 0,
    last: { text: "", line: 0 },
    pieces: () => wholeLines(asUtf8(bytes, encoding)),
  };
  for (const piece of file.pieces()) {
    if (!isUtf8(piece)) return undefined;
    const room = MAX_HEAD_LINES - file.head.length;
    if (room > 0) file.head.push(...new TextDecoder().decode(piece.subarray(0, -1)).split("\n", room));
    file.lineCount += countLineEnds(piece);
    noteLastLine(file, piece);
    if (file.lineCount > MAX_ROWS + MAX_HEAD_LINES) {
      throw new InvalidInputError(`there are more rows than the limit of ${MAX_ROWS}; fit a sample of them`);
    }
  }
  return file;
}

/** Finds the encoding and the size before any row is parsed, so that a file past the limits is refused quickly. */
export async function openTextFile(path: string, sheet?: string): Promise<TextFile> {
  const bytes = await openBytes(path, sheet);
  const [start = new Uint8Array()] = bytes();
  const utf16 = detectUtf16(start);
  if (!utf16 && start.includes(0)) {
    throw new InvalidInputError("this is not a text file; save the table as CSV or as an .xlsx workbook");
  }
  try {
    return scanText(bytes, utf16 ?? "utf-8") ?? (scanText(bytes, "windows-1252") as TextFile);
  } catch (error) {
    if (errorCode(error) !== "ERR_ENCODING_INVALID_ENCODED_DATA") throw error;
    throw new InvalidInputError("not valid UTF-16 text; save it as UTF-8");
  }
}

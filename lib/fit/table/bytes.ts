import { closeSync, createReadStream, openSync, readSync, statSync } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { errorCode, InvalidInputError } from "../../base/errors.js";
import { MAX_FILE_BYTES } from "./limits.js";

export const CHUNK_BYTES = 64 * 1024;
const ZIP = "504b0304";

/** A file's contents, which can be read more than once. Chunks reuse their memory, so each is good only until the next. */
export type Bytes = () => Iterable<Buffer>;

export function* inChunks(buffer: Buffer): Generator<Buffer> {
  for (let at = 0; at < buffer.length; at += CHUNK_BYTES) yield buffer.subarray(at, at + CHUNK_BYTES);
}

export const copied = (bytes: Bytes): Buffer[] => Array.from(bytes(), (chunk) => Buffer.from(chunk));

function refuseLargeFile(size: number): void {
  if (size > MAX_FILE_BYTES)
    throw new InvalidInputError("the file, or what it unpacks to, is larger than the limit of 2 GB");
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

async function drain(stream: AsyncIterable<Buffer>, keeps: boolean): Promise<Bytes> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    refuseLargeFile(size);
    if (keeps) chunks.push(chunk);
  }
  return () => chunks.flatMap((chunk) => [...inChunks(chunk)]);
}

async function gunzip(bytes: Bytes): Promise<Bytes> {
  const packed = copied(bytes);
  const unpack = (): Readable =>
    pipeline(Readable.from(packed), createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined);
  try {
    // Measured first, so that a small file that unpacks to a huge one is refused without filling the memory.
    await drain(unpack(), false);
    return await drain(unpack(), true);
  } catch (error) {
    throw errorCode(error)?.startsWith("Z_") ? new InvalidInputError("the gzip file is damaged or cut short") : error;
  }
}

function startsWith(bytes: Bytes, hex: string): boolean {
  const [start] = bytes();
  return start?.toString("hex", 0, hex.length / 2) === hex;
}

/** The table's text. Packed files are known by their first bytes, and they and pipes are kept in memory. */
export async function openBytes(path: string, sheet?: string): Promise<Bytes> {
  const stats = statSync(path);
  refuseLargeFile(stats.size);
  const raw = stats.isFile() ? (): Iterable<Buffer> => chunksOf(path) : await drain(createReadStream(path), true);
  const bytes = startsWith(raw, "1f8b") ? await gunzip(raw) : raw;
  if (startsWith(bytes, ZIP)) {
    // Loaded only when needed, since it takes longer than a small fit.
    const text = await (await import("./workbook.js")).sheetAsCsv(Buffer.concat(copied(bytes)), sheet);
    return () => inChunks(text);
  }
  if (sheet !== undefined) throw new InvalidInputError("--sheet is for an .xlsx workbook, which this is not");
  return bytes;
}

/** None unless the file is a workbook. */
export async function sheetsOf(path: string): Promise<string[]> {
  const bytes = (): Iterable<Buffer> => chunksOf(path);
  if (!statSync(path).isFile() || !startsWith(bytes, ZIP)) return [];
  return (await import("./workbook.js")).sheetNames(Buffer.concat(copied(bytes)));
}

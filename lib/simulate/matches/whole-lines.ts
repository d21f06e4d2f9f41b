import { createReadStream } from "node:fs";

/** Each line that has its end, with the offset of that end. */
export async function* wholeLines(path: string): AsyncGenerator<[line: string, end: number]> {
  let rest: Buffer = Buffer.alloc(0);
  let offset = 0;
  for await (const chunk of createReadStream(path)) {
    rest = Buffer.concat([rest, chunk]);
    for (let end = rest.indexOf("\n"); end >= 0; end = rest.indexOf("\n")) {
      offset += end + 1;
      yield [rest.toString("utf8", 0, end).replace(/\r$/, ""), offset];
      rest = rest.subarray(end + 1);
    }
  }
}

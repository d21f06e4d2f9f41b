import { type Logger, pino } from "pino";

let writeLine = (line: string): void => {
  process.stdout.write(line);
};

/** Lets the local runner show the handlers' lines in its own way. */
export function redirectLogs(destination: (line: string) => void): void {
  writeLine = destination;
}

export const createLogger = (): Logger =>
  pino(
    { base: undefined, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    { write: (line) => writeLine(line) },
  );

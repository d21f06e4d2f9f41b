export const count = (value: number): string => value.toLocaleString("en");

export const timeOfDay = (time: string | number): string => new Date(time).toLocaleTimeString("en-GB");

export const dateAndTime = (time: string | number): string =>
  new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" });

export const dayAndHour = (time: number): string =>
  new Date(time).toLocaleString("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });

/** In its two largest units, such as `2 d 6 h`. */
export function elapsed(seconds: number): string {
  const parts: [number, string][] = [
    [Math.floor(seconds / 86_400), "d"],
    [Math.floor(seconds / 3600) % 24, "h"],
    [Math.floor(seconds / 60) % 60, "min"],
    [Number((seconds % 60).toFixed(1)), "s"],
  ];
  const first = Math.max(
    0,
    parts.findIndex(([value]) => value > 0),
  );
  return (
    parts
      .slice(first, first + 2)
      .flatMap(([value, unit]) => (value > 0 ? `${value} ${unit}` : []))
      .join(" ") || "0"
  );
}

/** The API's messages give times in UTC. */
export const withLocalTimes = (text: string): string =>
  text.replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, (time) =>
    new Date(time).toDateString() === new Date().toDateString() ? timeOfDay(time) : dateAndTime(time),
  );

/** Those of a preview's warnings that are about a formula, as sentences to append. */
export const formulaNotes = (warnings: string[]): string[] =>
  warnings.filter((text) => /formula|shock/.test(text)).map((text) => ` Note: ${text}.`);

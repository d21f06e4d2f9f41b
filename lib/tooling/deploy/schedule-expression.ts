// EventBridge's rules for a schedule. CloudFormation would refuse a wrong one only minutes into a deploy.

const MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split(" ");
const DAYS = "SUN MON TUE WED THU FRI SAT".split(" ");

interface CronField {
  name: string;
  min: number;
  max: number;
  words?: string[];
  /** Forms that only this field has; a number in them is a value of the field. */
  special?: RegExp;
}

const CRON_FIELDS: CronField[] = [
  { name: "minutes", min: 0, max: 59 },
  { name: "hours", min: 0, max: 23 },
  { name: "day of the month", min: 1, max: 31, special: /^(?:\?|LW?|L-(\d+)|(\d+)W)$/ },
  { name: "month", min: 1, max: 12, words: MONTHS },
  { name: "day of the week", min: 1, max: 7, words: DAYS, special: /^(?:\?|L|(\w+)L|(\w+)#[1-5])$/ },
  { name: "year", min: 1970, max: 2199 },
];

function fits(text: string, { min, max, words = [], special }: CronField): boolean {
  const isValue = (value: string | undefined): boolean =>
    value === undefined ||
    words.includes(value) ||
    (/^\d+$/.test(value) && Number(value) >= min && Number(value) <= max);
  const forms = special?.test(text)
    ? [special.exec(text)]
    : text.split(",").map((part) => /^(?:\*|(\w+)(?:-(\w+))?)(?:\/0*[1-9]\d*)?$/.exec(part));
  return forms.every((form) => form?.slice(1).every(isValue));
}

/** Says why EventBridge would refuse the expression. */
export function refuseSchedule(expression: string): string | undefined {
  const [, count, unit, plural] = /^rate\(([1-9]\d*) (minute|hour|day)(s?)\)$/.exec(expression) ?? [];
  if (count) return (count === "1") === !plural ? undefined : `must be rate(${count} ${unit}${plural ? "" : "s"})`;
  const fields = /^cron\((.+)\)$/.exec(expression)?.[1]?.toUpperCase().split(/ +/);
  if (!fields) return "must be like rate(1 minute) or cron(0 * * * ? *)";
  if (fields.length !== CRON_FIELDS.length) return "must have six fields, as in cron(0 * * * ? *)";
  if ((fields[2] === "?") === (fields[4] === "?"))
    return "must have ? for either the day of the month or that of the week";
  const wrong = CRON_FIELDS.find((field, i) => !fits(fields[i] as string, field));
  return wrong && `has an invalid field for the ${wrong.name}, which goes from ${wrong.min} to ${wrong.max}`;
}

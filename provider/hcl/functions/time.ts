import { spend } from "../limits";
import { describe } from "../values/convert";
import { fromInteger } from "../values/number";
import { refuse } from "../values/refusal";
import { ANY, STRING } from "../values/type";
import { numberOf, object, string } from "../values/value";
import {
  SECOND,
  calendar,
  parseDuration,
  parseTimestamp,
  rfc3339,
  zone,
  type Calendar,
  type Instant,
} from "./calendar";
import { define, int64, known, text, type FunctionGroup } from "./define";

const MONTHS = "January February March April May June July August September October November December".split(" ");
const WEEKDAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");

const fromUnix = (seconds: bigint): Instant => ({ nanoseconds: seconds * SECOND, offset: 0 });

export const TIME: FunctionGroup = {
  formatdate: define([text, text], STRING, (format, time) => string(formatDate(format, time))),

  formattimestamp: define([text, known], STRING, (format, time) => {
    if (time.kind === "number") {
      const seconds = int64.read(time);
      return string(format === "X" ? String(seconds) : formatDate(format, rfc3339(fromUnix(seconds))));
    }
    if (time.kind !== "string") refuse(`a timestamp or a number of seconds is required, not ${describe(time)}`);
    return string(
      format === "X" ? String(calendar(parseTimestamp(time.value, "lax")).unix) : formatDate(format, time.value),
    );
  }),

  timeadd: define([text, text], STRING, (time, duration) => {
    const { nanoseconds, offset } = parseTimestamp(time);
    return string(rfc3339({ nanoseconds: nanoseconds + parseDuration(duration), offset }));
  }),

  unixtimestampparse: define([int64], ANY, (seconds) => {
    const { year, month, day, weekday, hour, minute, second, yearDay } = calendar(fromUnix(seconds));
    // An ISO week belongs to the year of its Thursday.
    const thursday = calendar(fromUnix(seconds + BigInt((4 - (weekday || 7)) * 86_400)));
    const iso = { iso_year: thursday.year, iso_week: Math.ceil(thursday.yearDay / 7) };
    const numbers = { year, year_day: yearDay, month, day, weekday, hour, minute, second, ...iso };
    return object([
      ...Object.entries(numbers).map(([name, n]) => [name, numberOf(fromInteger(BigInt(n)))] as const),
      ["month_name", string(MONTHS[month - 1]!)],
      ["weekday_name", string(WEEKDAYS[weekday]!)],
      ["rfc3339", string(rfc3339(fromUnix(seconds)))],
    ]);
  }),
};

/** A run of one letter is a verb. Text in single quotes stands for itself, and two of them for one. */
function formatDate(format: string, time: string): string {
  spend(format.length * 100);
  const instant = parseTimestamp(time);
  const verbs = verbsOf(calendar(instant), instant.offset);
  return format.replace(/''|'(?:[^']|'')*'?|([a-zA-Z])\1*/g, (token, letter?: string) => {
    if (letter)
      return (
        verbs.get(token) ??
        refuse(`the format has no verb of ${token.length} "${letter}"; put plain text in single quotes`)
      );
    if (token.length < 2 || !token.endsWith("'")) refuse("a quote in the format is not closed");
    return token === "''" ? "'" : token.slice(1, -1).replaceAll("''", "'");
  });
}

function verbsOf({ year, month, day, weekday, hour, minute, second }: Calendar, offset: number): Map<string, string> {
  const compactZone = zone(offset).replace(":", "");
  const verbs = new Map([
    ["YYYY", String(year).padStart(4, "0")],
    ["YY", String(year % 100).padStart(2, "0")],
    ["MMMM", MONTHS[month - 1]!],
    ["MMM", MONTHS[month - 1]!.slice(0, 3)],
    ["EEEE", WEEKDAYS[weekday]!],
    ["EEE", WEEKDAYS[weekday]!.slice(0, 3)],
    ["AA", hour < 12 ? "AM" : "PM"],
    ["aa", hour < 12 ? "am" : "pm"],
    ["Z", offset ? zone(offset) : "Z"],
    ["ZZZ", offset ? compactZone : "UTC"],
    ["ZZZZ", compactZone],
    ["ZZZZZ", zone(offset)],
  ]);
  for (const [letter, n] of Object.entries({ M: month, D: day, h: hour, H: hour % 12 || 12, m: minute, s: second })) {
    verbs.set(letter, String(n)).set(letter + letter, String(n).padStart(2, "0"));
  }
  return verbs;
}

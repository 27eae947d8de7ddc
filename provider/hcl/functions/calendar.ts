// Timestamps and durations as Go reads and writes them.
import { spend } from "../limits";
import { refuse } from "../values/refusal";

export interface Instant {
  /** Since 1970, in UTC. */
  nanoseconds: bigint;
  /** Of the zone that it was written in, in minutes. */
  offset: number;
}

export type Calendar = Record<
  "year" | "month" | "day" | "weekday" | "yearDay" | "hour" | "minute" | "second",
  number
> & {
  unix: bigint;
};

export const SECOND = 1_000_000_000n;
const DAY_MS = 86_400_000;
/** The calendar repeats after 400 years, which brings any date within the reach of `Date`. */
const ERA_SECONDS = 146_097n * 86_400n;

const floorDivide = (a: bigint, b: bigint): bigint => a / b - (a % b < 0n ? 1n : 0n);
const two = (n: number): string => String(n).padStart(2, "0");

export function calendar({ nanoseconds, offset }: Instant): Calendar {
  spend(40);
  const unix = floorDivide(nanoseconds, SECOND);
  const local = unix + BigInt(offset * 60);
  const eras = floorDivide(local, ERA_SECONDS);
  const date = new Date(Number(local - eras * ERA_SECONDS) * 1000);
  return {
    unix,
    year: date.getUTCFullYear() + Number(eras) * 400,
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    weekday: date.getUTCDay(),
    yearDay: Math.floor((date.getTime() - Date.UTC(date.getUTCFullYear(), 0)) / DAY_MS) + 1,
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
  };
}

export function zone(offset: number): string {
  return `${offset < 0 ? "-" : "+"}${two(Math.trunc(Math.abs(offset) / 60))}:${two(Math.abs(offset) % 60)}`;
}

export function rfc3339(instant: Instant): string {
  const { year, month, day, hour, minute, second } = calendar(instant);
  const date = `${year < 0 ? "-" : ""}${String(Math.abs(year)).padStart(4, "0")}-${two(month)}-${two(day)}`;
  return `${date}T${two(hour)}:${two(minute)}:${two(second)}${instant.offset ? zone(instant.offset) : "Z"}`;
}

const TIMESTAMPS = {
  strict: /^(\d{4}-\d\d-\d\d)T(\d\d)(:\d\d:\d\d)(?:\.(\d+))?(?:Z|([+-])([01]\d|2[0-3]):([0-5]\d))$/,
  /** Go's own parser, which cty tightens. */
  lax: /^(\d{4}-\d\d-\d\d)T(\d\d?)(:\d\d:\d\d)(?:[.,](\d+))?(?:Z|([+-])([01]\d|2[0-4]):([0-5]\d|60))$/,
};

export function parseTimestamp(text: string, rules: keyof typeof TIMESTAMPS = "strict"): Instant {
  const [, date, hour = "", rest, fraction = "", sign, hours = 0, minutes = 0] = TIMESTAMPS[rules].exec(text) ?? [];
  const written = `${date}T${hour.padStart(2, "0")}${rest}.000Z`;
  const parsed = new Date(written);
  // Date turns February 30 into a day of March.
  if (parsed.toJSON() !== written) refuse("the time must be in RFC 3339, such as 2006-01-02T15:04:05Z");
  const offset = (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
  const seconds = BigInt(parsed.getTime() / 1000 - offset * 60);
  return { nanoseconds: seconds * SECOND + BigInt(fraction.slice(0, 9).padEnd(9, "0")), offset };
}

const UNITS = new Map(Object.entries({ ns: 1, us: 1e3, µs: 1e3, μs: 1e3, ms: 1e6, s: 1e9, m: 60e9, h: 3600e9 }));

/** `1h30m`, `-1.5s`. In nanoseconds. */
export function parseDuration(text: string): bigint {
  spend(text.length * 20);
  const wrong = (): never => refuse("the duration must be like 1h30m, and at most 292 years");
  const terms = text.replace(/^[+-]/, "");
  if (terms === "0") return 0n;
  let total = terms ? 0n : wrong();
  for (const [term, whole = "", fraction = "", name = ""] of terms.matchAll(/(\d*)(?:\.(\d*))?([^\d.]*)/g)) {
    if (!term) break;
    const unit = ((whole || fraction) && UNITS.get(name)) || wrong();
    const places = fraction.slice(0, 18);
    total += BigInt(whole) * BigInt(unit) + BigInt(Math.trunc(Number(places) * (unit / 10 ** places.length)));
  }
  const signed = text.startsWith("-") ? -total : total;
  return BigInt.asIntN(64, signed) === signed ? signed : wrong();
}

// The constraints of Masterminds/semver, which differ from npm's in their syntax and in how pre-releases count.
import { spend } from "../limits";
import { refuse } from "../values/refusal";
import { BOOL } from "../values/type";
import { bool } from "../values/value";
import { define, text, type FunctionGroup } from "./define";

interface Version {
  numbers: bigint[];
  prerelease: string[];
}

/** `given` counts the numbers before the first that is missing or a wildcard. The others are 0. */
type Bound = Version & { operator: string; given: number };

const LABELS = String.raw`[\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*`;
const SUFFIX = String.raw`(?:-(${LABELS}))?(?:\+${LABELS})?`;
const VERSION = new RegExp(String.raw`^v?(\d+(?:\.\d+){0,2})${SUFFIX}$`);
const PATTERN = String.raw`v?([\dxX*]+(?:\.[\dxX*]+){0,2})${SUFFIX}`;
const TERM = String.raw`(?:(!=|>=|=>|<=|=<|~>|[=<>~^]) ?)?${PATTERN}`;
const TERMS = new RegExp(`^${TERM}(?:(?: ?, ?| )${TERM})*$`);
const HYPHEN_RANGE = new RegExp(` ?(?<low>${PATTERN}) - (?<high>${PATTERN}) ?`, "g");

export const SEMVER: FunctionGroup = {
  semvercmp: define([text, text], BOOL, (given, constraint) => {
    spend(100 + given.length * 100 + constraint.length ** 2);
    const [, numbers, prerelease] = VERSION.exec(given) ?? refuse("the first argument is not a version, such as 1.2.3");
    const version = versionOf(numbers!.split("."), prerelease);
    const spaced = constraint.replace(/[\t\n\f\r ]+/g, " ").replace(HYPHEN_RANGE, ">= $<low>, <= $<high> ");
    const alternatives = spaced.split("||").map((terms) => {
      if (!TERMS.test(terms.replace(/^ | $/g, ""))) refuse("the second argument is not a constraint, such as >= 1.2");
      return Array.from(terms.matchAll(new RegExp(TERM, "g")), boundOf);
    });
    // A pre-release meets only an alternative that names one.
    const eligible = (bounds: Bound[]): boolean => !prerelease || bounds.some((bound) => bound.prerelease.length);
    return bool(alternatives.some((bounds) => eligible(bounds) && bounds.every((bound) => meets(version, bound))));
  }),
};

const isUint64 = (digits: string): boolean => /^\d+$/.test(digits) && BigInt(digits) < 2n ** 64n;

function versionOf(numbers: string[], labels?: string): Version {
  const prerelease = labels?.split(".") ?? [];
  const wrong = numbers.find((part) => !isUint64(part)) ?? prerelease.find((label) => /^0\d+$/.test(label));
  if (wrong) refuse("a version has a number that is malformed or too large");
  return { numbers: [0, 1, 2].map((i) => BigInt(numbers[i] ?? 0)), prerelease };
}

function boundOf([, operator = "=", pattern, prerelease]: RegExpMatchArray): Bound {
  const parts = pattern!.split(".");
  const given = [...parts, "*"].findIndex((part) => /^[xX*]$/.test(part));
  return { ...versionOf(parts.slice(0, given), prerelease), operator, given };
}

function meets(version: Version, bound: Bound): boolean {
  const { given, numbers } = bound;
  const order = compareNumbers(version, bound, 3) || comparePrerelease(version, bound);
  const within = (count: number): boolean => compareNumbers(version, bound, count) === 0;
  const tilde = order >= 0 && ((given % 3 === 0 && !numbers.some(Boolean)) || within(Math.min(given, 2)));
  switch (bound.operator) {
    case "=":
      return given === 3 ? order === 0 : tilde;
    case "!=":
      if (given === 1) return !within(1);
      return given === 2 ? !within(2) || comparePrerelease(version, bound) !== 0 : order !== 0;
    case ">":
      return (given % 3 ? compareNumbers(version, bound, given) : order) > 0;
    case "<":
      return order < 0;
    case ">=":
    case "=>":
      return order >= 0;
    case "<=":
    case "=<":
      return (given === 3 ? order : compareNumbers(version, bound, given || 2)) <= 0;
    case "^":
      return order >= 0 && within(numbers[0] || given === 1 ? 1 : numbers[1] || given === 2 ? 2 : 3);
    default:
      return tilde;
  }
}

function compareNumbers(a: Version, b: Version, count: number): number {
  const i = a.numbers.slice(0, count).findIndex((n, i) => n !== b.numbers[i]);
  return i < 0 ? 0 : a.numbers[i]! < b.numbers[i]! ? -1 : 1;
}

/** A release comes after its pre-releases, a number before a word, and a shorter list before a longer one. */
function comparePrerelease({ prerelease: a }: Version, { prerelease: b }: Version): number {
  if (!a.length || !b.length) return b.length - a.length;
  const i = a.findIndex((label, i) => label !== b[i]);
  const [x, y] = [a[i], b[i]];
  if (x === undefined || y === undefined) return a.length - b.length;
  if (isUint64(x) !== isUint64(y)) return isUint64(x) ? -1 : 1;
  return (isUint64(x) ? BigInt(x) < BigInt(y) : x < y) ? -1 : 1;
}

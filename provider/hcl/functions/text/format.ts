import { checkLength, spend } from "../../limits";
import { convertValue } from "../../values/convert";
import { formatFloat } from "../../values/decimal";
import { encodeJson, quoteJson } from "../../syntax/json-values";
import { isInfinite, isInteger, truncate, type Num } from "../../values/number";
import { refuse } from "../../values/refusal";
import { graphemes, joined } from "../../values/text";
import { BOOL, NUMBER, STRING } from "../../values/type";
import { isSequence, isWhollyKnown, list, string, unknown, type Value } from "../../values/value";
import { STRINGS, anything, defineVariadic, flag, num, text, type FunctionGroup } from "../define";

interface Verb {
  flags: string;
  width: number;
  precision?: number;
  letter: string;
}

export const FORMAT: FunctionGroup = {
  format: defineVariadic([text], anything, STRING, (args, pattern) => format(pattern, args)),

  formatlist: defineVariadic([text], anything, STRINGS, (args, pattern) => {
    const mayBeList = (value: Value): boolean =>
      value.kind === "unknown" && ["any", "list", "set", "tuple"].includes(value.type.kind);
    const lengths = new Set(args.filter(isSequence).map(({ items }) => items.length));
    if (lengths.size > 1) refuse(`the lists must have one length, not ${[...lengths].join(" and ")}`);
    if (args.some(mayBeList)) return unknown(STRINGS);
    const [length = 1] = lengths;
    const row = (i: number): Value[] => args.map((value) => (isSequence(value) ? value.items[i]! : value));
    return list(
      STRING,
      Array.from({ length }, (_, i) => format(pattern, row(i))),
    );
  }),
};

const VERB = /%(?:%|([-+ #0]*)([1-9]\d*)?(?:\.(\d*))?(?:\[([1-9]\d*)\])?([a-zA-Z])?)/g;

function format(pattern: string, args: Value[]): Value {
  spend(args.length + (pattern.length >> 2));
  if (!args.every(isWhollyKnown)) return unknown(STRING);
  let [position, furthest, length] = [0, 0, 0];
  const result = pattern.replace(
    VERB,
    (written, flags: string, width?: string, places?: string, index?: string, letter?: string) => {
      spend(10);
      if (written === "%%") return "%";
      if (!letter) refuse("a % starts no verb; write %% for a percent sign");
      position = index ? Number(index) : position + 1;
      furthest = Math.max(furthest, position);
      const value = args[position - 1] ?? refuse(`the format wants more than the ${args.length} values that follow it`);
      const verb = {
        flags,
        width: Number(width ?? 0),
        precision: places === undefined ? places : Number(places),
        letter,
      };
      checkLength(length + verb.width + (verb.precision ?? 0));
      const part = formatValue(value, verb);
      checkLength((length += part.length));
      return part;
    },
  );
  if (furthest < args.length) refuse(`the format uses ${furthest} of the ${args.length} arguments`);
  return string(result);
}

function formatValue(value: Value, verb: Verb): string {
  const { letter, flags, precision } = verb;
  if (letter === "v") {
    if (!flags.includes("#") && value.kind === "string") return padText(value.value, verb);
    if (!flags.includes("#") && value.kind === "number") return padText(formatFloat(value.value, "g"), verb);
    return padText(encodeJson(value), verb);
  }
  if (value.kind === "null") refuse(`%${letter} cannot format null`);
  if (letter === "t") return String(flag.read(convertValue(value, BOOL)));
  if (letter === "s" && !precision && value.kind === "string") return padText(value.value, verb);
  if ("bdoxX".includes(letter)) return formatInteger(num.read(convertValue(value, NUMBER)), verb);
  if ("eEfgG".includes(letter)) return formatFraction(num.read(convertValue(value, NUMBER)), verb);
  if (letter !== "s" && letter !== "q") refuse(`there is no verb %${letter}`);
  const whole = text.read(convertValue(value, STRING));
  const shown = precision ? joined(graphemes(whole).slice(0, precision)) : whole;
  return padText(letter === "q" ? quoteJson(shown) : shown, verb);
}

function padText(shown: string, { flags, width }: Verb): string {
  if (!width) return shown;
  const padding = (flags.includes("0") ? "0" : " ").repeat(Math.max(0, width - graphemes(shown).length));
  return flags.includes("-") ? shown + padding : padding + shown;
}

const RADIXES: Record<string, [radix: number, prefix: string]> = {
  b: [2, "0b"],
  o: [8, "0"],
  d: [10, ""],
  x: [16, "0x"],
  X: [16, "0x"],
};

const positiveSign = (flags: string): string => (flags.includes("+") ? "+" : flags.includes(" ") ? " " : "");

function formatInteger(n: Num, { letter, flags, width, precision }: Verb): string {
  const whole = isInteger(n) ? truncate(n) : refuse(`%${letter} needs a whole number`);
  if (whole === 0n && precision === 0) return "";
  const [radix, prefix] = RADIXES[letter]!;
  const lead = (whole < 0n ? "-" : positiveSign(flags)) + (flags.includes("#") ? prefix : "");
  const zeros = flags.includes("0") && !flags.includes("-") ? width - lead.length : 0;
  const digits = (whole < 0n ? -whole : whole).toString(radix);
  spend(digits.length);
  const shown = lead + digits.padStart(precision ?? zeros, "0");
  return padNumber(letter === "X" ? shown.toUpperCase() : shown, flags, width);
}

function formatFraction(n: Num, { letter, flags, width, precision }: Verb): string {
  const plain = formatFloat(n, letter.toLowerCase() as "e" | "f" | "g", precision);
  if (isInfinite(n)) return padNumber(flags.includes(" ") ? plain.replace("+", " ") : plain, flags, width);
  const sign = plain.startsWith("-") ? "-" : positiveSign(flags);
  const digits = (letter < "a" ? plain.toUpperCase() : plain).replace(/^-/, "");
  return padNumber(sign + digits.padStart(flags.includes("0") ? width - sign.length : 0, "0"), flags, width);
}

function padNumber(shown: string, flags: string, width: number): string {
  return flags.includes("-") ? shown.padEnd(width) : shown.padStart(width);
}

// What a scalar means to go-yaml, which Docker's tools use: YAML 1.2's core schema, but `0640` is octal and `1_000` a number.

export interface ScalarValue {
  type: "null" | "bool" | "int" | "float" | "timestamp" | "string";
  /** A whole number is a `bigint` only where a `number` would round it. A timestamp stays text. */
  value: null | boolean | number | bigint | string;
}

const WHOLE = /^([-+]?)(0x[\da-f]+|0o?[0-7]+|0b[01]+|[1-9]\d*|0)$/i;
const DECIMAL = /^[-+]?(\.\d+|\d+(\.\d*)?)(e[-+]?\d+)?$/i;
const TIMESTAMP = /^\d{4}-\d\d?-\d\d?([Tt]\d\d?:\d\d?:\d\d?(\.\d+)?(Z|[-+]\d\d:\d\d)| +\d\d?:\d\d?:\d\d?(\.\d+)?)?$/;
const MAY_BE_MORE_THAN_TEXT = /^(?:$|[-+.\d~]|(?:null|true|false)$)/i;
const LONGEST_WHOLE = 70;

/** `tag` is the name of one of YAML's own tags, such as `str`. Gives nothing if the text does not fit it. */
export function resolveScalar(text: string, unquoted: boolean, tag?: string): ScalarValue | undefined {
  if (tag === "binary") return { type: "string", value: Buffer.from(text, "base64").toString() };
  if (!tag || !["null", "bool", "int", "float", "timestamp"].includes(tag)) {
    return unquoted && !tag ? resolveUnquoted(text) : { type: "string", value: text };
  }
  const resolved = resolveUnquoted(text);
  if (tag === "float" && resolved.type === "int") return { type: "float", value: Number(resolved.value) };
  return resolved.type === tag ? resolved : undefined;
}

function resolveUnquoted(text: string): ScalarValue {
  if (!MAY_BE_MORE_THAN_TEXT.test(text)) return { type: "string", value: text };
  if (text === "-0") return { type: "float", value: -0 };
  if (/^(|~|null|Null|NULL)$/.test(text)) return { type: "null", value: null };
  if (/^(true|True|TRUE|false|False|FALSE)$/.test(text)) return { type: "bool", value: /^t/i.test(text) };
  if (/^\.(nan|NaN|NAN)$/.test(text)) return { type: "float", value: NaN };
  if (/^[-+]?\.(inf|Inf|INF)$/.test(text)) return { type: "float", value: text[0] === "-" ? -Infinity : Infinity };
  if (TIMESTAMP.test(text) && isDate(text)) return { type: "timestamp", value: text };
  return (
    (/^([-+\d]|\.\d[^_]*$)/.test(text) && resolveNumber(text.replaceAll("_", ""))) || { type: "string", value: text }
  );
}

function isDate(text: string): boolean {
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = text.split(/\D+/).map(Number);
  const date = new Date(Date.UTC(2000 + (year % 400), month - 1, day));
  if (hour > 23 || minute > 59 || second > 59) return false;
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
}

function resolveNumber(text: string): ScalarValue | undefined {
  const [, sign, digits] = (text.length <= LONGEST_WHOLE && WHOLE.exec(text)) || [];
  if (digits) {
    const whole = BigInt(digits.replace(/^0(?=\d)/, "0o")) * (sign === "-" ? -1n : 1n);
    const value = Number.isSafeInteger(Number(whole)) ? Number(whole) : whole;
    if (whole >= -(2n ** 63n) && whole < 2n ** 64n) return { type: "int", value };
  }
  return DECIMAL.test(text) && Number.isFinite(Number(text)) ? { type: "float", value: Number(text) } : undefined;
}

// The Bake file that buildx reads from its standard input: the resolved targets of one image.
import { linkOf, mapValues, type Policy, type SecretSource, type Target, type Build } from "../../target";
import { BakeError } from "../../text";

export interface BakeFile {
  text: string;
  /** What each target is called in the definition. */
  names: Map<string, string>;
  /** The variables that carry secrets' values, which thus reach neither a file nor a process list. */
  environment: Record<string, string>;
}

/** What the system allows one variable, with room for its name. */
const MAX_SECRET_KB = process.platform === "win32" ? 32 : 128;

/** buildx 0.26 takes any JSON on its input for a Compose file. To HCL this is a comment; Compose refuses it. */
const NOT_COMPOSE = { "//": "${" };

/** `supplied` gives the value of a secret that the program has set. `withheld` has a file for some ids, in place of any value. */
export function writeDefinition(
  build: Build,
  supplied: (source: SecretSource) => string | undefined,
  withheld = new Map<string, string>(),
): BakeFile {
  const blocks = new Map<string, unknown>();
  const names = new Map<string, string>();
  const variables = new Map<string, string>();

  function sourceOf(source: SecretSource): SecretSource {
    const [id = "", value] = [source.id, supplied(source)];
    if (withheld.has(id)) return { id, src: withheld.get(id)! };
    if (value === undefined) return source;
    if (value.includes("\0") || Buffer.byteLength(value) > MAX_SECRET_KB * 1024 - 64) {
      throw new BakeError(
        `secret "${id}" holds a NUL byte or is over ${MAX_SECRET_KB} kB; declare it as a file, with src`,
      );
    }
    if (!variables.has(value)) variables.set(value, `PULUMI_BAKE_SECRET_${variables.size}`);
    return { id, env: variables.get(value)! };
  }

  /** Adds a target and those that it links, and returns its name in the definition. */
  function add(name: string): string {
    if (names.has(name)) return names.get(name)!;
    const target = build.targets[name]!;
    const contexts = mapValues(target.contexts ?? {}, (value) => {
      const link = linkOf(value);
      return link === undefined ? value : `target:${add(link)}`;
    });
    const secret = target.secret?.map(sourceOf);
    // buildx reads `default` as a group's name, and BuildKit calls its own steps `internal` and `auth`.
    const stem = name.replace(/[^\w-]/g, "_").replace(/^(default|internal|auth|-.*|)$/, "_$1");
    let given = stem;
    for (let count = 2; blocks.has(given); count++) given = `${stem}-${count}`;
    blocks.set(given, spell({ ...target, contexts, secret }));
    names.set(name, given);
    return given;
  }

  add(build.name);
  const environment = Object.fromEntries([...variables].map(([value, name]) => [name, value]));
  return { text: inAscii(JSON.stringify({ ...NOT_COMPOSE, target: Object.fromEntries(blocks) })), names, environment };
}

/** buildx cannot read a policy in the form that it prints. */
function spell(target: Target): unknown {
  return literal({ ...target, policy: target.policy?.map(spellPolicy) });
}

function spellPolicy({ Files, Reset, Disabled, Strict, LogLevel }: Policy): string {
  const fields = [
    ...(Files ?? []).map(({ Filename }) => `filename=${Filename}`),
    `reset=${Reset}`,
    `disabled=${Disabled}`,
    ...(Strict === null ? [] : [`strict=${Strict}`]),
    ...(LogLevel === null ? [] : [`log-level=${LogLevel}`]),
  ];
  return fields.map((field) => `"${field.replaceAll('"', '""')}"`).join(",");
}

/** Every string of a JSON definition is a template, keys too. */
function literal(value: unknown): unknown {
  if (typeof value === "string") return literalText(value);
  if (Array.isArray(value)) return value.map(literal);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [literalText(key), literal(inner)]));
}

/**
 * HCL's escapes `$${` and `%%{` have corners, such as `$$${`, so each sign is written as an expression instead. So is a
 * carriage return or a byte order mark, which a bare template refuses or drops.
 */
function literalText(text: string): string {
  if (!/[$%]\{|[\r\ufeff]/.test(text)) return text;
  return text.replace(/[$%\r\ufeff]/g, (sign) => `\${"${escaped(sign)}"}`);
}

/** HCL scans JSON by graphemes, so a sign that joins the next one, such as U+0600, would swallow a closing quote. */
function inAscii(json: string): string {
  return json.replace(/[^ -~]/g, escaped);
}

function escaped(sign: string): string {
  return `\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

// The Bake file that buildx reads from its standard input: the resolved targets of several jobs, as one definition.
import {
  isGit,
  isHttp,
  linkOf,
  mapValues,
  parseGitAddress,
  withoutUserInfo,
  type Policy,
  type SecretSource,
  type Target,
} from "../../../target";
import { BakeError } from "../../../text";
import type { Job } from "../job";
import { suppliedValue } from "./secret-salts";

export interface BakeFile {
  text: string;
  /** For each job, what its targets are called in the definition. */
  names: Map<Job, Map<string, string>>;
  /** The variables that carry secrets' values, which thus reach neither a file nor a process list. */
  environment: Record<string, string>;
}

/** Turns the paths of a target into those that buildx gets. */
export interface Placing {
  /** Equal targets are built as one only if this is equal too. */
  keyOf(job: Job, name: string): string;
  /** Called once for each block. `addLink` adds a target for a named context, and returns the context's new value. */
  place(
    block: { job: Job; name: string; key: string; target: Target },
    addLink: (context: string, target: Target) => string,
  ): Target;
}

const IN_PLACE: Placing = { keyOf: () => "", place: ({ target }) => target };

/** What the system allows one variable, with room for its name. */
const MAX_SECRET_KB = process.platform === "win32" ? 32 : 128;

/** buildx 0.26 takes any JSON on its input for a Compose file. To HCL this is a comment; Compose refuses it. */
const NOT_COMPOSE = { "//": "${" };

export function writeDefinition(
  jobs: Job[],
  targetOf = (job: Job, name: string): Target => job.build.targets[name]!,
  placing = IN_PLACE,
): BakeFile {
  const blocks = new Map<string, unknown>();
  const links = new Map<string, string>();
  const variables = new Map<string, string>();

  function addBlock(wanted: string, block: unknown): string {
    // buildx reads `default` as a group's name, and BuildKit calls its own steps `internal` and `auth`.
    const stem = wanted.replace(/[^\w-]/g, "_").replace(/^(default|internal|auth|-.*|)$/, "_$1");
    let name = stem;
    for (let count = 2; blocks.has(name); count++) name = `${stem}-${count}`;
    blocks.set(name, block);
    return name;
  }

  function supply(job: Job, source: SecretSource): SecretSource {
    const value = suppliedValue(job, source);
    return value === undefined ? source : carry(source.id ?? "", value);
  }

  function carry(id: string, value: string): SecretSource {
    if (value.includes("\0") || Buffer.byteLength(value) > MAX_SECRET_KB * 1024 - 64) {
      throw new BakeError(
        `secret "${id}" holds a NUL byte or is over ${MAX_SECRET_KB} kB; declare it as a file, with src`,
      );
    }
    if (!variables.has(value)) variables.set(value, `PULUMI_BAKE_SECRET_${variables.size}`);
    return { id, env: variables.get(value)! };
  }

  function addTargets(job: Job): Map<string, string> {
    const names = new Map<string, string>();
    function add(name: string): string {
      const known = names.get(name);
      if (known) return known;
      const { target, headers } = withGitHeaders(targetOf(job, name));
      const contexts = Object.entries(target.contexts ?? {}).map(([key, value]) => {
        const link = linkOf(value);
        return [key, link === undefined ? value : `target:${add(link)}`];
      });
      const secret = [
        ...(target.secret ?? []).map((source) => supply(job, source)),
        ...[...headers].map(([id, value]) => carry(id, value)),
      ];
      const whole = { ...target, contexts: Object.fromEntries(contexts), secret: secret.length ? secret : undefined };
      const key = placing.keyOf(job, name);
      const addLink = (context: string, linked: Target): string => {
        names.set(`${name}/${context}`, addBlock(`${name}-${context}`, spell(linked)));
        return `target:${names.get(`${name}/${context}`)}`;
      };
      // Jobs that link the same target share one build of it.
      const identity = name === job.build.name ? undefined : JSON.stringify([name, key, whole]);
      const given =
        (identity && links.get(identity)) ??
        addBlock(name, spell(placing.place({ job, name, key, target: whole }, addLink)));
      if (identity) links.set(identity, given);
      names.set(name, given);
      return given;
    }
    add(job.build.name);
    return names;
  }

  const names = new Map(jobs.map((job) => [job, addTargets(job)]));
  const environment = Object.fromEntries([...variables].map(([value, name]) => [name, value]));
  return { text: inAscii(JSON.stringify({ ...NOT_COMPOSE, target: Object.fromEntries(blocks) })), names, environment };
}

/**
 * buildx writes a context's address into a file of its own, and full provenance holds it too. So the credentials leave
 * a Git address, and become the secret that BuildKit looks for. There is one such secret a host.
 */
function withGitHeaders(target: Target): { target: Target; headers: Map<string, string> } {
  const headers = new Map<string, string>();
  function lift(address: string): string {
    const git = isHttp(address) && isGit(address) ? parseGitAddress(address) : undefined;
    if (!git?.credentials) return address;
    const id = `GIT_AUTH_HEADER.${git.remote.split("/")[2]}`;
    const header = `Basic ${Buffer.from(git.credentials).toString("base64")}`;
    if ((headers.get(id) ?? header) !== header || target.secret?.some((source) => source.id === id)) return address;
    headers.set(id, header);
    return withoutUserInfo(address);
  }
  const context = target.context && lift(target.context);
  return { target: { ...target, context, contexts: mapValues(target.contexts ?? {}, lift) }, headers };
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

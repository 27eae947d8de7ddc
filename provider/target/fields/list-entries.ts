// The entries of `attest`, `cache-from`, `cache-to`, `output`, `policy`, `secret` and `ssh`, as text and as objects.
import { BakeError, clip, didYouMean } from "../../text";
import { cut, parseBool, splitCsv, splitPairs } from "../flag-text";
import { itemsOf, membersOf, textOf, textsOf, type Warn } from "../conversions";
import type { Attestation, Policy, SecretSource, Settings, SshSource } from "../target";
import { UNKNOWN, hasUnknown, type Unknown } from "../unknown";

type Members = [string, unknown][];

export interface EntryForm<Entry> {
  fromText(text: string): Entry[];
  /** `UNKNOWN` if the entry has an unknown value in a place that must be known. */
  fromObject(members: Members, warn: Warn): Entry | Unknown;
}

export const CACHE: EntryForm<Settings> = {
  fromText(text) {
    if (!text.includes("=")) return splitCsv(text).map((ref) => ({ ref: splitCsv(ref)[0]!, type: "registry" }));
    return [settingsOf(splitPairs(text).map(([key, value]) => [key.toLowerCase(), value]))];
  },
  fromObject: settingsOf,
};

export const OUTPUT: EntryForm<Settings> = {
  fromText(text) {
    if (text === "-") return [{ dest: "-", type: "tar" }];
    if (splitCsv(text)[0] === text && !text.startsWith("type=")) return [{ dest: text, type: "local" }];
    return [outputOf(splitPairs(text).map(([key, value]) => [key.toLowerCase().trim(), value]))];
  },
  fromObject: outputOf,
};

export const ATTESTATION: EntryForm<Attestation> = {
  fromText(text) {
    const ownKey = (key: string): string => /^(?:type|disabled)$/.exec(key.toLowerCase().trim())?.[0] ?? key;
    return [attestationOf(settingsOf(splitPairs(text).map(([key, value]) => [ownKey(key), value])))];
  },
  fromObject(members) {
    const settings = { type: "", ...textsOf(members) } as Settings;
    return settings.disabled === UNKNOWN ? UNKNOWN : attestationOf(settings);
  },
};

export const SECRET: EntryForm<SecretSource> = {
  fromText(text) {
    const pairs = splitPairs(text).map(
      ([key, value]) => [key.toLowerCase().replace(/^source$/, "src"), value] as const,
    );
    for (const [key, value] of pairs) {
      if (!SECRET_KEYS.includes(key)) throw unknownKey(key, SECRET_KEYS);
      if (key === "type" && value !== "file" && value !== "env") {
        throw new BakeError(`a secret's type is "file" or "env", not "${clip(value)}"`);
      }
    }
    const { type, id, src, env } = Object.fromEntries(pairs);
    return [secretOf(type === "env" && !env ? { id, env: src } : { id, src, env })];
  },
  fromObject: (members, warn) => secretOf(textsOf(pick(members, ["id", "src", "env"], warn))),
};
const SECRET_KEYS = ["type", "id", "src", "env"];

export const SSH: EntryForm<SshSource> = {
  fromText(text) {
    const [id, paths] = cut(text, "=");
    return [sshOf(id, paths?.split(",") ?? [])];
  },
  fromObject(members, warn) {
    const { id = "", paths = [] } = Object.fromEntries(pick(members, ["id", "paths"], warn));
    return paths === UNKNOWN ? UNKNOWN : sshOf(textOf(id), itemsOf(paths).map(textOf));
  },
};

export const POLICY: EntryForm<Policy> = {
  fromText: (text) => [policyOf(splitPairs(text))],
  fromObject(members) {
    if (hasUnknown(members)) return UNKNOWN;
    const given = members.flatMap(fromPrintedPolicy).filter(([, value]) => value !== null && value !== "");
    return policyOf(given.map(([key, value]) => [key, textOf(value)]));
  },
};

/** The members with these keys that are not null. buildx drops the others without a word. */
export function pick(members: Members, keys: string[], warn: Warn): Members {
  const stray = members.find(([key]) => !keys.includes(key));
  if (stray) warn(unknownKey(stray[0], keys).reason);
  return members.filter(([key, value]) => keys.includes(key) && value !== null);
}

export function unknownKey(key: string, keys: string[]): BakeError {
  return new BakeError(`unknown key "${clip(key)}"${didYouMean(key, keys) || `; the keys are ${keys.join(", ")}`}`);
}

function settingsOf(members: Members): Settings {
  const settings = textsOf(members);
  if (!settings.type) throw new BakeError("an entry needs a type");
  return settings as Settings;
}

function outputOf(members: Members): Settings {
  const settings = settingsOf(members);
  if (settings.dest === "") delete settings.dest;
  return settings;
}

function attestationOf({ disabled = "false", ...settings }: Settings): Attestation {
  return parseBool(disabled) ? { ...settings, disabled: true } : settings;
}

export function secretOf({ id, src, env }: SecretSource): SecretSource {
  return { ...(id && { id }), ...(src && { src }), ...(env && { env }) };
}

function sshOf(id: string, paths: string[]): SshSource {
  return { ...(id && { id }), ...(paths.length > 0 && { paths }) };
}

const LOG_LEVELS = ["panic", "fatal", "error", "warning", "info", "debug", "trace"];

function policyOf(pairs: [string, string][]): Policy {
  const policy: Policy = { Files: null, Reset: false, Disabled: false, Strict: null, LogLevel: null };
  for (const [written, value] of pairs) {
    const key = written.toLowerCase().trim();
    if (key === "reset") policy.Reset = parseBool(value);
    else if (key === "disabled") policy.Disabled = parseBool(value);
    else if (key === "strict") policy.Strict = parseBool(value);
    else if (key === "filename") {
      if (!value) throw new BakeError("a policy's filename is empty");
      (policy.Files ??= []).push({ Filename: value, Data: null });
    } else if (key === "log-level") {
      policy.LogLevel = value.toLowerCase().replace(/^warn$/, "warning");
      if (!LOG_LEVELS.includes(policy.LogLevel)) {
        throw new BakeError(`"${clip(value)}" is not a log level; the levels are ${LOG_LEVELS.join(", ")}`);
      }
    } else throw unknownKey(written, ["filename", "reset", "disabled", "strict", "log-level"]);
  }
  return policy;
}

/** A policy prints with Go's field names. Taking those too lets a printed target be read again. */
function fromPrintedPolicy([key, value]: Members[number]): Members {
  if (key === "Files")
    return itemsOf(value ?? []).map((file) => ["filename", new Map(membersOf(file)).get("Filename")]);
  return [[key === "LogLevel" ? "log-level" : key, value]];
}

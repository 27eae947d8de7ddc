// A resolution as `docker buildx bake --print` shows it, after the looks at the disk that it takes.
import { statSync, type Stats } from "node:fs";
import { resolve } from "node:path";
import { BakeError, codeOf, messageOf } from "../text";
import {
  RESOURCE_KEYS,
  UNKNOWN,
  about,
  escapeTarget,
  fieldsOf,
  fromKeys,
  hasUnknown,
  secretOriginOf,
  writtenOnDiskBy,
  type Attributes,
  type Draft,
  type Group,
  type SecretSource,
  type Settings,
  type SshSource,
  type Target,
} from "../target";
import type { ResolveRequest, Resolution } from "./request";

export interface Printed {
  group: Record<string, Group>;
  target: Record<string, Target>;
}

type Machine = Pick<ResolveRequest, "directory" | "environment" | "compose">;

/** BuildKit's limit. */
const MAX_SECRET_BYTES = 500 * 1024;

export function printed({ group, target }: Resolution, machine: Machine): Printed {
  function print(name: string): Target {
    const draft = target[name]!;
    // Compose prints without looking at the disk.
    if (!machine.compose && (draft.secret || draft.ssh || draft.output))
      about(`target "${name}"`, undefined, () => checkDisk(draft, machine));
    return inPrintedOrder(escapeTarget(draft));
  }
  return { group: sorted(group), target: fromKeys(Object.keys(target).sort(), print) };
}

function sorted<Value>(record: Record<string, Value>, order?: string[]): Record<string, Value> {
  const keys = order?.filter((key) => Object.hasOwn(record, key)) ?? Object.keys(record).sort();
  return fromKeys(keys, (key) => record[key]!);
}

/** Go prints a map by its sorted keys, and a struct by its fields. */
function inPrintedOrder(draft: Draft): Target {
  const target: Attributes = { ...draft };
  for (const { name, shape } of fieldsOf(draft)) {
    const value = draft[name];
    if (typeof value !== "object") continue;
    if (shape.kind === "map")
      target[name] = sorted(value as Settings, name === "resources" ? RESOURCE_KEYS : undefined);
    else if (shape.kind === "entries" && !["secret", "ssh", "policy"].includes(name))
      target[name] = (value as Settings[]).map((entry) => sorted(entry));
  }
  return target as Target;
}

function checkDisk({ secret, ssh, output }: Draft, machine: Machine): void {
  const known = <Entry>(entries: Entry[] | typeof UNKNOWN = []): Entry[] =>
    entries === UNKNOWN ? [] : entries.filter((entry) => !hasUnknown(entry));
  for (const entry of known(secret)) checkSecret(entry, machine);
  for (const entry of known(ssh)) checkSsh(entry, machine);
  for (const entry of known(output)) checkDestination(entry, machine);
}

function checkSecret(secret: SecretSource, machine: Machine): void {
  const { id = "", src } = secret;
  // buildx looks for `src` even where `env` wins over it.
  const path = src ?? secretOriginOf(secret, machine.environment).file;
  if (path === undefined) return;
  const stats = statOf(path, machine);
  if (!stats) throw new BakeError(`secret "${id}": there is no ${src ? "" : `variable ${id} and no `}file ${path}`);
  if (stats.size > MAX_SECRET_BYTES)
    throw new BakeError(`secret "${id}": ${path} is larger than ${MAX_SECRET_BYTES / 1024} KiB`);
}

/** Unlike buildx, this opens no key and no agent. */
function checkSsh({ id = "default", paths = [] }: SshSource, machine: Machine): void {
  // Windows has an agent at a fixed address, which is a pipe and no file.
  if (process.platform === "win32") return;
  for (const path of paths.join("") ? paths : [machine.environment("SSH_AUTH_SOCK")]) {
    if (!path) throw new BakeError(`ssh "${id}": there is no agent; set SSH_AUTH_SOCK, or name a key`);
    if (!statOf(path, machine)) throw new BakeError(`ssh "${id}": there is no key or socket at ${path}`);
  }
}

function checkDestination(output: Settings, machine: Machine): void {
  const wanted = writtenOnDiskBy(output);
  const stats = wanted && output.dest && output.dest !== "-" ? statOf(output.dest, machine) : undefined;
  if (stats && stats.isDirectory() !== (wanted === "folder")) {
    throw new BakeError(`an output of type ${output.type} writes a ${wanted}, but ${output.dest} is not one`);
  }
}

function statOf(path: string, { directory }: Machine): Stats | undefined {
  try {
    return statSync(resolve(directory, path));
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw new BakeError(messageOf(error));
  }
}

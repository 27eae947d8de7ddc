// What one reading of Compose files gathers on its way, and the bounds that it keeps to.
import { statSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import {
  BakeError,
  annotate,
  decodeAnyBytes,
  readBytes,
  readSource,
  type Environment,
  type Source,
  type Span,
} from "../../text";
import { parseYaml, type YamlNode } from "../../text/yaml";
import type { ResolveRequest, ComposeService } from "../request";
import type { Draft } from "../../target";

export interface ComposeReading {
  /** The files that were found or named. */
  sources: Source[];
  targets: Map<string, Draft>;
  spanOf(target: string, attribute: string): Span | undefined;
  /** The members of the default group. In the project reading, the selected services. */
  defaults: string[];
  /** Services with no `image`, in the project reading. */
  unpushed: string[];
  /** The variables that took their value from the environment. */
  fromEnvironment: string[];
  services?: Map<string, ComposeService>;
  /** By name, the variables that build secrets are read from, where the environment itself does not hold them. */
  secretVariables: Map<string, string>;
  warnings: string[];
}

/** How many values interpolation, `extends` and `include` may make in all. A long text counts as several. */
const MAX_EXPANDED_VALUES = 1_000_000;
export const CHARACTERS_PER_VALUE = 16;
const MAX_WARNINGS = 100;

export interface ComposeReader {
  /** Whose rules apply. */
  tool: "buildx" | "compose";
  directory: string;
  home: string;
  /** The request's environment. It notes each name that it is asked for and has. */
  environment: Environment;
  fromEnvironment: Set<string>;
  warnings: Set<string>;
  warn(reason: string, span?: Span): void;
  /** Counts work against the limit. `place` is a span, or the name of a file that must not be quoted. */
  spend(values: number, place: Span | string): void;
  /** Each file is read once, and parsed once. */
  source(path: string): Source;
  envFile(path: string): Source;
  documents(source: Source): YamlNode[];
}

export function startReading(tool: ComposeReader["tool"], request: ResolveRequest): ComposeReader {
  const fromEnvironment = new Set<string>();
  const warnings = new Set<string>();
  let warned = 0;
  let spent = 0;
  return {
    tool,
    directory: request.directory,
    home: request.environment(process.platform === "win32" ? "USERPROFILE" : "HOME") || homedir(),
    fromEnvironment,
    warnings,
    environment(name) {
      const value = request.environment(name);
      // The files are read as if the tool ran in `directory`, wherever this process does.
      if (name === "PWD") return value && request.directory;
      if (value !== undefined) fromEnvironment.add(name);
      return value;
    },
    warn(reason, span) {
      if (warned++ < MAX_WARNINGS) warnings.add(span ? annotate(reason, span) : reason);
      else warnings.add(`only the first ${MAX_WARNINGS} warnings about Compose files are shown`);
    },
    spend(values, place) {
      if ((spent += values) <= MAX_EXPANDED_VALUES) return;
      const reason = `variables, extends and include expand past the limit of ${MAX_EXPANDED_VALUES} values`;
      throw typeof place === "string" ? new BakeError(`${place}: ${reason}`) : new BakeError(reason, place);
    },
    source: once((path) => readSource(resolve(request.directory, path), path)),
    envFile: once((path) => decodeAnyBytes(readBytes(resolve(request.directory, path), path), path)),
    documents: once(parseYaml),
  };
}

/** The first of the environments that has the name answers. */
export function firstOf(...environments: Environment[]): Environment {
  return (name) => {
    for (const environment of environments) {
      const value = environment(name);
      if (value !== undefined) return value;
    }
  };
}

/** Whether there is anything but a folder at a path that starts at the working folder. */
export function isFile(reading: ComposeReader, path: string): boolean {
  try {
    return !statSync(resolve(reading.directory, path)).isDirectory();
  } catch {
    return false;
  }
}

export function once<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key)!;
  };
}

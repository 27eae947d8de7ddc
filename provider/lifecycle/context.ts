// What every operation on one Image works with.
import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { declaredSecrets } from "../target/credentials";
import { environmentOf } from "../text/environment";
import type { Build } from "../target/target";
import { hasUnknown } from "../target/unknown";
import type { Registry } from "../registry";
import { BakeError, messageOf } from "../text/error";
import { maskOf } from "../text/mask";
import { buildFrom, type Inputs } from "./inputs";
import { openLog, plain, type Log } from "../hosts/log";

export interface Context {
  log: Log;
  registry(): Registry;
}

export const environment = environmentOf(process.env);

/** A secret file of this size is no text that a step would print. */
const LARGEST_MASKED_FILE = 512 * 1024;

/** Runs an operation. No message or error that it gives holds a secret of these inputs. */
export async function operate<T>(inputs: Inputs, operation: (context: Context) => Promise<T>): Promise<T> {
  let hide: ((text: string) => string) | undefined;
  const mask = (text: string): string => (hide ??= maskOf(secretsOf(inputs)))(text);
  const log = openLog(inputs.__run.urn, mask);
  const logins = hasUnknown(inputs.registries) ? [] : inputs.registries;
  const registry = (): Registry =>
    (require("../registry") as typeof import("../registry")).openRegistry({ logins, environment });
  try {
    return await operation({ log, registry });
  } catch (error) {
    const text = error instanceof BakeError ? error.message : ((error as Error).stack ?? messageOf(error));
    throw new BakeError(plain(mask(text)));
  } finally {
    await log.close();
  }
}

/** All that must not be shown of these inputs, and of the secrets that the build declares. */
export function secretsOf(inputs: Inputs, { directory, targets }: Build = buildFrom(inputs)): string[] {
  const declared = declaredSecrets(Object.values(targets));
  return [
    inputs.__run.masks,
    Object.values({ ...inputs.__run.environment }),
    Object.values({ ...inputs.secrets }),
    Array.isArray(inputs.registries) ? inputs.registries.map(({ password }) => password) : [],
    declared.map(({ id = "", src, env }) => environment(env ?? (src ? "" : id))),
    // buildx gives this token to a `gha` cache unasked.
    environment("ACTIONS_RUNTIME_TOKEN"),
    declared.map(({ id = "", src, env }) => (env ? "" : smallFile(resolve(directory, src ?? id)))),
  ]
    .flat()
    .filter((text) => typeof text === "string");
}

function smallFile(path: string): string | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size <= LARGEST_MASKED_FILE ? readFileSync(path, "utf8") : undefined;
  } catch {
    // buildx reports a secret that it cannot read.
    return undefined;
  }
}

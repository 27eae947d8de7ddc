// What one operation on one image works with. No message or error that it gives holds a secret.
import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import type { Login, Registry, RegistryOptions } from "../../registry";
import { destinationFor, repositoriesOf, type Spec } from "../../spec";
import { declaredSecrets, hasUnknown, isTrue, secretOriginOf, type Draft } from "../../target";
import { BakeError, maskOf, messageOf, type Environment } from "../../text";
import { Failure } from "./failure";
import { isNew, type Run } from "./run";

export interface Log {
  info(text: string): void;
  warn(text: string): void;
  /** Shown until the next message. */
  status(text: string): void;
  /** Shows the text of an error at once, where the host would hold that back until the other images have ended. */
  failure?(text: string): void;
}

export interface Session {
  run: Run;
  /** The host's name for the image, the same in every operation of a run: its URN. */
  key: string;
  /** A warning is given once in a run, however many images it concerns. */
  log: Log;
  /** Stops this image's build and requests alone. */
  signal?: AbortSignal;
  /** A client with the image's logins. */
  registry(justPushed?: RegistryOptions["justPushed"]): Registry;
}

/** A secret file of this size is no text that a step would print. */
const LARGEST_MASKED_FILE = 512 * 1024;

/** @param specs The first gives the logins. The secrets of all are masked, so pass the state's too. */
export async function operate<T>(
  { run, key, log: raw, signal }: Omit<Session, "registry">,
  specs: [Spec, ...(Spec | undefined)[]],
  operation: (session: Session) => Promise<T>,
): Promise<T> {
  let hide: ((text: string) => string) | undefined;
  const mask = (text: string): string =>
    (hide ??= maskOf(specs.flatMap((spec) => (spec ? secretsOf(spec, run.environment) : []))))(text);
  const log: Log = {
    info: (text) => raw.info(mask(text)),
    warn: (text) => void (isNew(run.reported, text) && raw.warn(mask(text))),
    status: (text) => raw.status(mask(text)),
    failure: (text) => raw.failure?.(mask(text)),
  };
  const either = signal && run.signal ? AbortSignal.any([signal, run.signal]) : (signal ?? run.signal);
  const registry: Session["registry"] = (justPushed) =>
    run.registry({ logins: loginsOf(specs[0]), justPushed, signal: either, warn: log.warn, hide: mask });
  try {
    return await operation({ run, key, log, signal, registry });
  } catch (error) {
    throw new Failure(mask(textOf(error)), error instanceof Failure ? error : {});
  }
}

/** A fault of our own comes with its stack. */
export function textOf(error: unknown): string {
  const { name, stack } = error as Partial<Error>;
  return error instanceof BakeError || name === "AbortError" || !stack ? messageOf(error) : stack;
}

export function givenLogins({ registries }: Spec): Login[] {
  return hasUnknown(registries) ? [] : ((registries ?? []) as Login[]);
}

/** An output's `registry.insecure` lets the builder push there, so it must let us tag there too. */
export function loginsOf(spec: Spec): Login[] {
  const { output, pushed } = destinationFor(spec);
  const isInsecure = output.some((entry) => isTrue(entry["registry.insecure"])) && !hasUnknown(pushed);
  return [
    ...givenLogins(spec),
    ...(isInsecure ? repositoriesOf(pushed) : []).map((address) => ({ address, insecure: true })),
  ];
}

/** All that must not be shown of a Spec, and of the secrets that its targets declare. */
export function secretsOf(
  spec: Spec,
  environment: Environment,
  targets: Record<string, Draft> = spec.targets,
): string[] {
  const origins = declaredSecrets(Object.values(targets)).map((source) => secretOriginOf(source, environment));
  return [
    spec.masks,
    Object.values({ ...spec.secretVariables }),
    Object.values({ ...spec.secrets }),
    Array.isArray(spec.registries) ? (spec.registries as Login[]).map(({ password }) => password) : [],
    origins.map(({ variable, file }) =>
      file === undefined ? environment(variable) : smallFile(resolve(spec.directory, file)),
    ),
    // The builder gives this token to a `gha` cache unasked.
    environment("ACTIONS_RUNTIME_TOKEN"),
  ]
    .flat()
    .filter((text) => typeof text === "string");
}

function smallFile(path: string): string | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size <= LARGEST_MASKED_FILE ? readFileSync(path, "utf8") : undefined;
  } catch {
    // The builder reports a secret that it cannot read.
    return undefined;
  }
}

// The secrets that a target declares, and no others.
import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { CODE, StatusError, routesOf, type Route } from "../../../rpc";
import { secretOriginOf, type SecretSource } from "../../../target";
import { BakeError, messageOf, type Environment } from "../../../text";
import { SECRETS } from "../api";

/** BuildKit's limit. */
const LARGEST_SECRET = 500 * 1024;

interface SecretPlaces {
  directory: string;
  environment: Environment;
  /** The value that the program gives a secret, in place of its declared source. */
  supplied(source: SecretSource): string | undefined;
}

/**
 * Throws for a secret that cannot be read, whether or not a step mounts it, as buildx does.
 * @param beforeGiving May throw, to keep a secret from the builder.
 */
export function secretRoutes(
  sources: SecretSource[],
  places: SecretPlaces,
  beforeGiving: (id: string) => void,
): Route[] {
  const values = new Map(sources.map((source) => [source.id ?? "", valueOf(source, places)]));
  return routesOf(SECRETS, {
    GetSecret({ id }) {
      if (!values.has(id)) throw new StatusError(`secret ${id}: not found`, CODE.notFound);
      beforeGiving(id);
      return { data: values.get(id) };
    },
  });
}

function valueOf(source: SecretSource, { directory, environment, supplied }: SecretPlaces): Buffer {
  const { variable, file } = secretOriginOf(source, environment);
  const text = supplied(source) ?? (variable === undefined ? undefined : (environment(variable) ?? ""));
  try {
    const path = resolve(directory, file ?? "");
    const size = text === undefined ? statSync(path).size : Buffer.byteLength(text);
    if (size > LARGEST_SECRET) throw new Error(`it is over ${LARGEST_SECRET / 1024} kB`);
    return text === undefined ? readFileSync(path) : Buffer.from(text);
  } catch (error) {
    throw new BakeError(`cannot use the secret "${source.id}": ${messageOf(error)}`);
  }
}

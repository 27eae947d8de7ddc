// Reads the JSON of `pulumi stack export --show-secrets`. No error quotes it, since it holds every secret of the stack.
import * as z from "zod/mini";
import { HISTORY_KEYS, loginsOf, openState, pushedImagesOf, secretsOf } from "../lifecycle";
import type { Login } from "../registry";
import { fromWire, isSecret, type Properties } from "../spec";
import { isRecord, mapValues } from "../target";
import { BakeError, messageOf, type Environment } from "../text";
import { labelOf, type StackResource } from "./resource";

export interface StackExport {
  resources: StackResource[];
  /** The `registries` of the stack's images and providers. */
  logins: Login[];
  /** The secrets of its images, which may be in their names. */
  secrets: string[];
}

const IMAGE_TYPES = ["pulumi-nodejs:dynamic/bake:Image", "bake:index:Image", "bake:index:Target"];
const PROVIDER_TYPE = "pulumi:providers:bake";

const properties = z.nullish(z.record(z.string(), z.unknown()));
const Resource = z.object({
  urn: z.string(),
  type: z.string(),
  id: z.nullish(z.string()),
  /** The resource was read with `get`, and is managed elsewhere. */
  external: z.nullish(z.boolean()),
  inputs: properties,
  outputs: properties,
});
const Export = z.object({
  deployment: z.object({
    resources: z.nullish(z.array(Resource)),
    pending_operations: z.nullish(z.array(z.object({ resource: Resource }))),
  }),
});
const Logins = z.array(
  z.object({
    address: z.string(),
    username: z.optional(z.string()),
    password: z.optional(z.string()),
    insecure: z.optional(z.boolean()),
  }),
);

export function readStackExport(
  stack: string,
  json: string,
  programFolder: string,
  environment: Environment,
): StackExport {
  const deployment = Export.safeParse(parseJson(json)).data?.deployment;
  if (!deployment) throw new BakeError(`stack ${stack} cannot be read: Pulumi's export is not a stack's state`);
  const found: StackExport = { resources: [], logins: [], secrets: [] };

  function add({ urn, type, id, external, ...stored }: z.infer<typeof Resource>, isPending: boolean): void {
    const resource: StackResource = { stack, urn, properties: undefined };
    try {
      const [inputs, outputs] = [stored.inputs, stored.outputs].map((each) => reveal(each ?? {})) as [
        Properties,
        Properties,
      ];
      const isImage = IMAGE_TYPES.includes(type);
      if (isImage || type === PROVIDER_TYPE) found.logins.push(...loginsIn(inputs.registries));
      let cacheInUse: string | undefined;
      if (isImage && !external && !isPending) {
        const state = openState(fromWire(outputs), programFolder);
        resource.pushed = pushedImagesOf(state);
        cacheInUse = state.history.cacheRef;
        found.logins.push(...loginsOf(state.spec));
        found.secrets.push(...secretsOf(state.spec, environment));
      }
      const current = Object.entries(outputs).filter(([key]) => !isImage || !HISTORY_KEYS.includes(key));
      found.resources.push({ ...resource, properties: [id, inputs, Object.fromEntries(current), cacheInUse] });
    } catch (error) {
      throw new BakeError(`${labelOf(resource)} cannot be read: ${messageOf(error)}`);
    }
  }
  deployment.resources?.forEach((resource) => add(resource, false));
  // An update that was interrupted may have deployed what it was given.
  deployment.pending_operations?.forEach(({ resource }) => add(resource, true));
  return found;
}

/** A value without the wrappers of its secrets. An export holds each secret as JSON, under `plaintext`. */
function reveal(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(reveal);
  if (!isRecord(value)) return value;
  const { plaintext } = value;
  if (isSecret(value)) {
    const secret = typeof plaintext === "string" ? parseJson(plaintext) : value.value;
    if (secret === undefined) throw new BakeError("Pulumi did not decrypt one of its secrets");
    return reveal(secret);
  }
  return mapValues(value, reveal);
}

/** A provider's configuration holds its list as JSON. */
function loginsIn(registries: unknown): Login[] {
  return Logins.safeParse(typeof registries === "string" ? reveal(parseJson(registries)) : registries).data ?? [];
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

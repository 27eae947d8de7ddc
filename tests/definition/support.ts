import { printed } from "../../provider/definition/print";
import type { ResolveRequest } from "../../provider/definition/request";
import { environmentOf } from "../../provider/text/environment";
import { resolveDefinition } from "../../provider/definition/resolve";
import { scratch, type Tree } from "../support/tree";

export type Options = Partial<ResolveRequest> & { env?: Record<string, string> };

/** A request on a new folder. A string is its docker-bake.hcl. */
export function requestFor(files: string | Tree, { env = {}, ...options }: Options = {}): ResolveRequest {
  const directory = scratch(typeof files === "string" ? { "docker-bake.hcl": files } : files);
  return { directory, environment: environmentOf(env), ...options };
}

export const resolve = (files: string | Tree, options?: Options) => resolveDefinition(requestFor(files, options));

export const print = (request: ResolveRequest) => printed(resolveDefinition(request), request);

/** A file whose one target, `default`, has these lines. */
export const only = (...lines: string[]) => `target "default" {\n${lines.join("\n")}\n}\n`;

/** The target `default`, without the two attributes that every target has, unless they are set. */
export function attributes(files: string | Tree, options?: Options) {
  const { context, dockerfile, ...rest } = resolve(files, options).target.default;
  return { ...(context !== "." && { context }), ...(dockerfile !== "Dockerfile" && { dockerfile }), ...rest };
}

/** Sorts what buildx takes from Go maps, in a random order. */
export function comparable(answer) {
  const copy = JSON.parse(JSON.stringify(answer));
  for (const group of Object.values<{ targets: string[] }>(copy.group)) group.targets.sort();
  for (const target of Object.values<{ entitlements?: string[] }>(copy.target)) target.entitlements?.sort();
  return copy;
}

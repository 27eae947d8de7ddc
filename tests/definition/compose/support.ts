import { environmentOf } from "../../../provider/text/environment";
import { resolveDefinition } from "../../../provider/definition/resolve";
import { scratch } from "../../support/tree";

/** Resolves a tree of files, or the text of one `compose.yaml`, in a folder named `shop`. */
export function asBuildx(tree, { env = {}, cwd = ".", ...request } = {}) {
  const files = Object.entries(typeof tree === "string" ? { "compose.yaml": tree } : tree);
  const root = scratch(Object.fromEntries(files.map(([name, text]) => [`shop/${name}`, text])));
  const environment = environmentOf({ HOME: "/home/user", ...env });
  return resolveDefinition({ directory: `${root}/shop/${cwd}`.replace(/\/\.$/, ""), environment, ...request });
}

export const asCompose = (tree, request = {}) => asBuildx(tree, { compose: {}, ...request });

export const readings = [
  ["buildx", asBuildx],
  ["Compose", asCompose],
] as const;

/** A file whose one service, `app`, has this `build`. `rest` goes on from the service's own keys. */
export const withBuild = (build: string, rest = "") =>
  `services:\n  app:\n    image: 127.0.0.1:1/app\n    build: ${build}\n${rest}`;

export function errorOf(action: () => unknown): string {
  try {
    action();
  } catch (error) {
    if (error.name === "BakeError") return error.message;
    throw error;
  }
  throw new Error("expected a BakeError");
}

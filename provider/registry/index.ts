import type { Environment } from "../text/environment";
import { BakeError } from "../text/error";
import { checkLogin, type LoginCheck } from "./check-login";
import { copy } from "./copy";
import type { Login } from "./credentials";
import { bequestOf, inspect, type Bequest, type Inspection } from "./inspect";
import { findManifest } from "./manifests";
import { parseReference } from "./reference";
import { type Claim, release, type Release } from "./release";
import { type Repository, repositoryOf } from "./repository";
import { type Patience, patienceOf } from "./retry";

export { buildxAuthEnvironment } from "./buildx-auth";
export { RegistryError } from "./error";
export type { Bequest, Claim, Inspection, Login, LoginCheck, Release };

export interface RegistryOptions {
  /** Tried first; then Docker's own credentials. */
  logins?: Login[];
  environment: Environment;
  retry?: Partial<Patience>;
}

/** A client for any registry. Undefined and "missing" stand for a true "not found"; all else is a RegistryError. */
export interface Registry {
  digestOf(reference: string): Promise<string | undefined>;
  inspect(reference: string): Promise<Inspection | undefined>;
  /** What the image hands down, on any platform. Naming the `platforms` that matter saves requests. */
  bequestOf(reference: string, platforms?: string[]): Promise<Bequest>;
  /** Points a tag, in any repository, at the image `repository@digest`, whose bytes stay as they are. */
  copy(source: string, tag: string): Promise<"done" | "missing">;
  /** Deletes the image `repository@digest`, unless a tag that is not our own uses it. */
  release(image: string, own: Claim): Promise<Release>;
  /** Whether we may push to the repository. */
  checkLogin(repository: string): Promise<LoginCheck>;
}

/** Costs nothing: connections, tokens and content belong to the process. */
export function openRegistry({ logins = [], environment, retry }: RegistryOptions): Registry {
  const settings = { logins, environment, patience: patienceOf(environment, retry) };

  /** The repository of a reference, and the digest or tag that it names there. */
  const locate = (text: string, actions: Repository["actions"] = "pull"): [Repository, string] => {
    const reference = parseReference(text);
    return [repositoryOf(reference, actions, settings), reference.digest ?? reference.tag ?? "latest"];
  };
  const pinned = (text: string): [Repository, string] => {
    if (!parseReference(text).digest) throw new BakeError(`"${text}" must name an image by its digest`);
    return locate(text);
  };

  return {
    digestOf: async (reference) => (await findManifest(...locate(reference)))?.digest,
    inspect: async (reference) => inspect(...locate(reference)),
    bequestOf: async (reference, platforms) => bequestOf(...locate(reference), platforms),
    async copy(source, tag) {
      if (parseReference(tag).digest) throw new BakeError(`"${tag}" cannot be pushed: a tag has no digest`);
      return (await copy(...pinned(source), ...locate(tag, "pull,push"))) ? "done" : "missing";
    },
    release: async (image, own) => release(...pinned(image), own),
    checkLogin: async (repository) => checkLogin(locate(repository, "pull,push")[0]),
  };
}

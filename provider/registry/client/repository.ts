import { BakeError } from "../../text";
import type { ClientSettings } from "../auth";
import { isLoopback, type Site } from "../http";
import { apiHost, type Reference, registryOf } from "../reference";

/** An image that buildx has just pushed. */
export interface JustPushed {
  digest: string;
  repositories: string[];
  /** The builder's copy of a manifest or a config. */
  read?(digest: string): Promise<Buffer | undefined>;
}

/** A repository as one client sees it. */
export interface Repository extends Site {
  /** With its registry, for messages. */
  name: string;
  /** Within its registry. */
  path: string;
  /** What we ask to be allowed there. Work that will push reads with the same token. */
  actions: "pull" | "pull,push" | "pull,delete";
  /** Set while we work on the image that buildx has just pushed here. */
  justPushed?: JustPushed;
}

export function repositoryOf(
  reference: Reference,
  actions: Repository["actions"],
  settings: ClientSettings,
): Repository {
  const { registry, repository: path } = reference;
  const address = `https://${apiHost(registry)}`;
  if (!URL.canParse(address)) throw new BakeError(`${reference.name}: "${registry}" is not an address to connect to`);
  const insecure = settings.logins.some((login) => login.insecure && registryOf(login.address) === registry);
  const local = isLoopback(new URL(address));
  return { ...settings, registry, insecure, local, name: `${registry}/${path}`, path, actions };
}

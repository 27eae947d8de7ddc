// A repository together with the settings of the client that uses it.
import { BakeError } from "../../text";
import type { ClientSettings } from "../auth";
import { isLoopback, type RegistryHost } from "../http";
import { apiHost, type Reference, registryOf } from "../reference";

/** An image that the builder has just pushed. */
export interface JustPushed {
  digest: string;
  repositories: string[];
  /** Reads a manifest or a config from the builder's content store. */
  read?(digest: string): Promise<Buffer | undefined>;
}

/** A repository, with the client's settings and the scope that it asks for. */
export interface Repository extends RegistryHost {
  /** The canonical name, with the registry. */
  name: string;
  /** The path within the registry. */
  path: string;
  /**
   * The actions of the token's scope. An operation that will push also reads with "pull,push", so that it needs only
   * one token.
   */
  actions: "pull" | "pull,push" | "pull,delete";
  /** Set for operations on the image that the builder has just pushed to this repository. */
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

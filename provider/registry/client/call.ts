import type { Credential } from "../auth";
import { parseChallenge, type Challenge } from "../challenge";
import type { Door } from "./discovery";
import { TransportError, hasCode } from "../error";
import { isFromRegistry, replyFault, type Message, type Reply } from "../http";
import type { Repository } from "./repository";

export interface Call extends Message {
  /** Relative to the repository, or an address that the registry gave us. */
  path: string | URL;
  /** The statuses that are no error. With 401 among them, we ask for no further permission. */
  expect: number[];
  /** Another repository of the registry that the call reads. */
  alsoPull?: string;
  /** How this upload was begun, so that no other login is tried. */
  as?: Access;
}

export interface Answer extends Reply {
  access: Access;
}

/** Where a call went, and with which login. */
export interface Access {
  repository: Repository;
  door: Door;
  credential: Credential;
}

/** Where a gateway has sent a call: a repository of another registry, which asks for a login. */
export interface Referral {
  path: string;
  challenge: Challenge;
}

/** How the registry itself asks for a login. A host that it redirects to never gets that one. */
export function challengeIn({ status, url, headers }: Reply, door: Door): Challenge | undefined {
  return status === 401 && url.origin === door.origin ? parseChallenge(headers["www-authenticate"]) : undefined;
}

export function referralIn({ status, url, headers }: Reply, door: Door): Referral | undefined {
  if (status !== 401 || url.origin === door.origin) return undefined;
  const [, path] = /^\/v2\/([\w./-]+)\/(?:manifests|blobs|tags|referrers)\//.exec(url.pathname) ?? [];
  const challenge = parseChallenge(headers["www-authenticate"]);
  return path && challenge ? { path, challenge } : undefined;
}

/** Throws for a reply that the call does not expect, and that is no referral. */
export function accept(reply: Reply, call: Call, access: Access, secrets: string[]): Answer {
  const { door } = access;
  if (call.expect.includes(reply.status) || referralIn(reply, door)) return { ...reply, access };
  const own = reply.url.origin === door.origin;
  const fault = replyFault(own ? "the registry" : reply.url.host, reply, secrets);
  if (own && (reply.status === 401 || reply.status === 403)) {
    const sure = isFromRegistry(reply) || challengeIn(reply, door);
    fault.details.codes?.push("REFUSED", ...(sure ? [] : ["UNSURE"]));
  }
  if (hasCode(fault, "NAME_UNKNOWN")) fault.message += "; create the repository first";
  throw fault;
}

export function uploadInterrupted(): TransportError {
  return new TransportError("the registry asked for a new login during an upload", { status: 401, transient: true });
}

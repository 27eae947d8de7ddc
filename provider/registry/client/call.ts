// A call to a repository's API, its reply, and the check of the reply's status.
import type { Credential } from "../auth";
import { parseChallenge, type Challenge, type Endpoint } from "../challenge";
import { TransportError, hasCode } from "../error";
import { isFromRegistry, replyError, type HttpRequest, type Reply } from "../http";
import type { Repository } from "./repository";

export interface ApiCall extends HttpRequest {
  /** Relative to the repository, or an address that the registry gave us. */
  path: string | URL;
  /** The statuses that are not errors. If 401 is among them, a challenge for further scopes is not answered. */
  expect: number[];
  /** Another repository of the registry that the call reads. */
  alsoPull?: string;
  /** The endpoint and credential that began this upload. No other credential is tried. */
  as?: Access;
}

export interface ApiReply extends Reply {
  access: Access;
}

/** The endpoint that answered a call, and the credential that it accepted. */
export interface Access {
  repository: Repository;
  endpoint: Endpoint;
  credential: Credential;
}

/** A gateway's redirect to a repository of another registry, which asks for a login of its own. */
export interface GatewayRedirect {
  path: string;
  challenge: Challenge;
}

/**
 * The challenge of the registry itself. That of a redirect's target is ignored, so that host never gets this registry's
 * login.
 */
export function challengeIn({ status, url, headers }: Reply, endpoint: Endpoint): Challenge | undefined {
  return status === 401 && url.origin === endpoint.origin ? parseChallenge(headers["www-authenticate"]) : undefined;
}

export function gatewayRedirectIn({ status, url, headers }: Reply, endpoint: Endpoint): GatewayRedirect | undefined {
  if (status !== 401 || url.origin === endpoint.origin) return undefined;
  const [, path] = /^\/v2\/([\w./-]+)\/(?:manifests|blobs|tags|referrers)\//.exec(url.pathname) ?? [];
  const challenge = parseChallenge(headers["www-authenticate"]);
  return path && challenge ? { path, challenge } : undefined;
}

/** Throws unless the call expects the reply's status, or the reply is a gateway's redirect. */
export function accept(reply: Reply, call: ApiCall, access: Access, secrets: string[]): ApiReply {
  const { endpoint } = access;
  if (call.expect.includes(reply.status) || gatewayRedirectIn(reply, endpoint)) return { ...reply, access };
  const own = reply.url.origin === endpoint.origin;
  const failure = replyError(own ? "the registry" : reply.url.host, reply, { secrets, hide: access.repository.hide });
  if (own && (reply.status === 401 || reply.status === 403)) {
    const sure = isFromRegistry(reply) || challengeIn(reply, endpoint);
    failure.details.codes?.push("REFUSED", ...(sure ? [] : ["UNSURE"]));
  }
  if (hasCode(failure, "NAME_UNKNOWN")) failure.message += "; create the repository first";
  throw failure;
}

export function uploadInterrupted(): TransportError {
  return new TransportError("the registry asked for a new login during an upload", { status: 401, transient: true });
}

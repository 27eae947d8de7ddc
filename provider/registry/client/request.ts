// The entry points for a call: discovery, authentication, gateways and retries in one function.
import { Readable } from "node:stream";
import { accept, type ApiReply, type ApiCall, challengeIn, gatewayRedirectIn, uploadInterrupted } from "./call";
import { ANONYMOUS } from "../auth";
import type { Endpoint } from "../challenge";
import { discover } from "./discovery";
import { TransportError, RegistryError } from "../error";
import { follow, replyError, resolveAddress, type Reply } from "../http";
import { tryCredentials } from "./login";
import { registryOf } from "../reference";
import { type Repository, repositoryOf } from "./repository";
import { retrying } from "../retry";

/** Makes a call, and retries it after a transient error. */
export function request(repository: Repository, call: ApiCall): Promise<ApiReply> {
  return retrying(repository.retry, () => attempt(repository, call));
}

/** Makes a call once, logging in as the registry asks. */
export async function attempt(repository: Repository, call: ApiCall): Promise<ApiReply> {
  try {
    const endpoint = call.as?.endpoint ?? (await discover(repository));
    const url = new URL(call.path, `${endpoint.origin}/v2/${repository.path}/`);
    return await followGatewayRedirect(await send(call.as?.repository ?? repository, url, call, endpoint), call);
  } catch (error) {
    throw named(repository, error);
  }
}

async function send(repository: Repository, url: URL, call: ApiCall, endpoint: Endpoint): Promise<ApiReply> {
  // An upload location on another host is a signed URL, and gets no credentials.
  if (url.origin !== endpoint.origin || !endpoint.challenge) {
    const reply = await follow(repository, url, call);
    const challenge = url.origin === endpoint.origin && challengeIn(reply, endpoint);
    if (!challenge) return accept(reply, call, { repository, endpoint, credential: ANONYMOUS }, []);
    endpoint.challenge = challenge;
    if (call.body instanceof Readable) throw uploadInterrupted();
  }
  return tryCredentials(repository, url, call, endpoint);
}

/** Follows a gateway's redirect. As in Docker, the registry behind the gateway gets its own logins and certificates. */
async function followGatewayRedirect(answer: ApiReply, call: ApiCall): Promise<ApiReply> {
  const { url, access } = answer;
  const redirect = gatewayRedirectIn(answer, access.endpoint);
  if (!redirect) return answer;
  const { actions, logins, environment, retry, caches, hide } = access.repository;
  if (call.body instanceof Readable) throw replyError(url.host, answer, { secrets: [], hide });
  const reference = { name: url.host, registry: registryOf(url.host), repository: redirect.path };
  const behind = repositoryOf(reference, actions, { logins, environment, retry, caches, hide });
  const endpoint = { origin: url.origin, challenge: redirect.challenge };
  const last = await tryCredentials(behind, url, { ...call, as: undefined, alsoPull: undefined }, endpoint);
  if (gatewayRedirectIn(last, endpoint)) throw replyError(last.url.host, last, { secrets: [], hide });
  return last;
}

/** Resolves an address from a header of the reply, such as Location or Link. */
export function addressIn(repository: Repository, address: string, { url }: Reply): URL {
  try {
    return resolveAddress(repository, address, url);
  } catch (error) {
    throw named(repository, error);
  }
}

function named(repository: Repository, error: unknown): unknown {
  return error instanceof TransportError ? new RegistryError(repository.name, error.message, error.details) : error;
}

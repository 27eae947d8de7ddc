import { Readable } from "node:stream";
import { type Challenge, parseChallenge } from "./challenge";
import { ANONYMOUS, type Credential, credentialsFor } from "./credentials";
import { discover, type Door, forgetDoor } from "./discovery";
import { Fault, hasCode, RegistryError } from "./error";
import { follow, isFromRegistry, type Message, type Reply, replyFault, resolveAddress } from "./exchange";
import { DOCKER_HUB } from "./reference";
import type { Repository } from "./repository";
import { retrying } from "./retry";
import { passFor } from "./token";

export interface Call extends Message {
  /** Relative to the repository, or an address that the registry gave us. */
  path: string | URL;
  /** The statuses that are no error. With 401 among them, we ask for no further permission. */
  expect: number[];
  /** Another repository of the registry that the call reads. */
  alsoPull?: string;
  /** The credential that began this upload, so that no other is tried. */
  as?: Credential;
}

export interface Answer extends Reply {
  credential: Credential;
}

/** Makes a call, and again after a transient fault. */
export function request(repository: Repository, call: Call): Promise<Answer> {
  return retrying(repository.patience, () => attempt(repository, call));
}

/** Makes a call once, logging in as the registry asks. */
export async function attempt(repository: Repository, call: Call): Promise<Answer> {
  try {
    const door = await discover(repository);
    const url = new URL(call.path, `${door.origin}/v2/${repository.path}/`);
    // An upload location on another host has its permission in its address.
    const elsewhere = url.origin !== door.origin;
    if (elsewhere || !door.challenge) {
      const reply = await follow(repository, url, call);
      const challenge = challengeIn(reply, door);
      if (elsewhere || !challenge) return accept(reply, call, door, ANONYMOUS, []);
      door.challenge = challenge;
      if (call.body instanceof Readable) throw uploadInterrupted();
    }
    return await tryCredentials(repository, url, call, door);
  } catch (error) {
    throw named(repository, error);
  }
}

async function tryCredentials(repository: Repository, url: URL, call: Call, door: Door): Promise<Answer> {
  const refusals: { credential: Credential; fault: Fault }[] = [];
  const broken = new Set<string>();
  for await (const credential of call.as ? [call.as] : credentialsFor(repository.registry, repository)) {
    if (credential instanceof Fault) {
      broken.add(credential.message);
      continue;
    }
    try {
      const answer = await sendAs(credential, repository, url, call, door);
      // A registry may hide a private image from strangers. After a login has failed, "not found" proves nothing.
      const inDoubt = credential === ANONYMOUS && refusals.length + broken.size > 0;
      if (answer.status !== 404 || !inDoubt) return answer;
    } catch (error) {
      if (!hasCode(error, "REFUSED")) throw error;
      refusals.push({ credential, fault: error as Fault });
    }
  }
  const tried = refusals.flatMap(({ credential }) => (credential === ANONYMOUS ? [] : [credential.source]));
  const login = repository.registry === DOCKER_HUB ? "docker login" : `docker login ${repository.registry}`;
  const first = refusals[0]?.fault;
  const advice = tried.length
    ? `tried ${tried.join(", then ")}; renew it, or check that the repository exists and that it may ${need(call)} there`
    : `found no login; add one to \`registries\`, or run \`${login}\``;
  const cause = first?.message ?? "the registry shows no such image without a login";
  // Docker may be able to read the login that we could not.
  const unsure = broken.size > 0 || refusals.some(({ fault }) => hasCode(fault, "UNSURE"));
  const codes = [...(first?.symptoms.codes ?? []), ...(unsure ? ["UNSURE"] : [])];
  throw new Fault([cause, ...broken, advice].join("; "), { status: 401, ...first?.symptoms, codes });
}

async function sendAs(
  credential: Credential,
  repository: Repository,
  url: URL,
  call: Call,
  door: Door,
): Promise<Answer> {
  const scopes = new Set([`repository:${repository.path}:${repository.actions}`]);
  if (call.alsoPull) scopes.add(`repository:${call.alsoPull}:pull`);
  for (let again = false; ; again = true) {
    const answered = door.challenge!;
    const pass = await passFor(repository, answered, credential, [...scopes]).catch((error: unknown) => {
      // The token service may have moved since the registry named it.
      if (!hasCode(error, "REFUSED")) forgetDoor(repository);
      throw error;
    });
    const reply = await follow(repository, url, call, pass.authorization);
    const challenge = challengeIn(reply, door);
    const mayHelp = challenge && (pass.discard || challenge.scheme !== answered.scheme);
    if (!mayHelp || again || call.expect.includes(401)) return accept(reply, call, door, credential, pass.secrets);

    // The token has expired, or this registry has its own name for the permission.
    door.challenge = challenge;
    pass.discard?.();
    if (challenge.scheme === "bearer") challenge.scopes.forEach((scope) => scopes.add(scope));
    if (call.body instanceof Readable) throw uploadInterrupted();
  }
}

/** Only the registry itself may ask for a login, not a host that it redirects to. */
function challengeIn({ status, url, headers }: Reply, door: Door): Challenge | undefined {
  return status === 401 && url.origin === door.origin ? parseChallenge(headers["www-authenticate"]) : undefined;
}

function accept(reply: Reply, call: Call, door: Door, credential: Credential, secrets: string[]): Answer {
  if (call.expect.includes(reply.status)) return { ...reply, credential };
  const own = reply.url.origin === door.origin;
  const fault = replyFault(own ? "the registry" : reply.url.host, reply, secrets);
  if (own && (reply.status === 401 || reply.status === 403)) {
    const sure = isFromRegistry(reply) || challengeIn(reply, door);
    fault.symptoms.codes?.push("REFUSED", ...(sure ? [] : ["UNSURE"]));
  }
  if (hasCode(fault, "NAME_UNKNOWN")) fault.message += "; create the repository first";
  throw fault;
}

function uploadInterrupted(): Fault {
  return new Fault("the registry asked for a new login during an upload", { status: 401, transient: true });
}

function need({ method }: Call): string {
  return method === "DELETE" ? "delete" : method === "GET" || method === "HEAD" ? "pull" : "push";
}

/** An address from a header of the repository's answer. */
export function addressIn(repository: Repository, address: string, { url }: Reply): URL {
  try {
    return resolveAddress(repository, address, url);
  } catch (error) {
    throw named(repository, error);
  }
}

function named(repository: Repository, error: unknown): unknown {
  return error instanceof Fault ? new RegistryError(repository.name, error.message, error.symptoms) : error;
}

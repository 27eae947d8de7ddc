import { Readable } from "node:stream";
import { accept, type Answer, type Call, challengeIn, referralIn, uploadInterrupted } from "./call";
import { ANONYMOUS } from "../auth";
import { discover, type Door } from "./discovery";
import { TransportError, RegistryError } from "../error";
import { follow, replyFault, resolveAddress, type Reply } from "../http";
import { tryCredentials } from "./login";
import { registryOf } from "../reference";
import { type Repository, repositoryOf } from "./repository";
import { retrying } from "../retry";

/** Makes a call, and again after a transient fault. */
export function request(repository: Repository, call: Call): Promise<Answer> {
  return retrying(repository.patience, () => attempt(repository, call));
}

/** Makes a call once, logging in as the registry asks. */
export async function attempt(repository: Repository, call: Call): Promise<Answer> {
  try {
    const door = call.as?.door ?? (await discover(repository));
    const url = new URL(call.path, `${door.origin}/v2/${repository.path}/`);
    return await followReferral(await send(call.as?.repository ?? repository, url, call, door), call);
  } catch (error) {
    throw named(repository, error);
  }
}

async function send(repository: Repository, url: URL, call: Call, door: Door): Promise<Answer> {
  // An upload location on another host has its permission in its address.
  if (url.origin !== door.origin || !door.challenge) {
    const reply = await follow(repository, url, call);
    const challenge = url.origin === door.origin && challengeIn(reply, door);
    if (!challenge) return accept(reply, call, { repository, door, credential: ANONYMOUS }, []);
    door.challenge = challenge;
    if (call.body instanceof Readable) throw uploadInterrupted();
  }
  return tryCredentials(repository, url, call, door);
}

/** The registry behind a gateway is one of its own, with its own logins and certificates, as it is to Docker. */
async function followReferral(answer: Answer, call: Call): Promise<Answer> {
  const { url, access } = answer;
  const referral = referralIn(answer, access.door);
  if (!referral) return answer;
  if (call.body instanceof Readable) throw replyFault(url.host, answer, []);
  const { actions, logins, environment, patience } = access.repository;
  const reference = { name: url.host, registry: registryOf(url.host), repository: referral.path };
  const behind = repositoryOf(reference, actions, { logins, environment, patience });
  const door = { origin: url.origin, challenge: referral.challenge };
  const last = await tryCredentials(behind, url, { ...call, as: undefined, alsoPull: undefined }, door);
  if (referralIn(last, door)) throw replyFault(last.url.host, last, []);
  return last;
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
  return error instanceof TransportError ? new RegistryError(repository.name, error.message, error.details) : error;
}

// Making a call with each login that we have, until the registry takes one.
import { Readable } from "node:stream";
import { accept, type Answer, type Call, challengeIn, uploadInterrupted } from "./call";
import { ANONYMOUS, credentialsFor, type Credential } from "../auth";
import { type Door, forgetDoor } from "./discovery";
import { TransportError, hasCode } from "../error";
import { follow } from "../http";
import { DOCKER_HUB } from "../reference";
import type { Repository } from "./repository";
import { passFor } from "./token";

export async function tryCredentials(repository: Repository, url: URL, call: Call, door: Door): Promise<Answer> {
  const refusals: { credential: Credential; fault: TransportError }[] = [];
  const broken = new Set<string>();
  for await (const credential of call.as ? [call.as.credential] : credentialsFor(repository)) {
    if (credential instanceof TransportError) {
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
      refusals.push({ credential, fault: error as TransportError });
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
  const codes = [...(first?.details.codes ?? []), ...(unsure ? ["UNSURE"] : [])];
  throw new TransportError([cause, ...broken, advice].join("; "), { status: 401, ...first?.details, codes });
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
    const pass = await passFor(repository, { ...door, challenge: answered }, credential, [...scopes]).catch(
      (error: unknown) => {
        // The token service may have moved since the registry named it.
        if (!hasCode(error, "REFUSED")) forgetDoor(repository);
        throw error;
      },
    );
    const reply = await follow(repository, url, call, pass.authorization);
    const challenge = challengeIn(reply, door);
    const mayHelp = challenge && (pass.discard || challenge.scheme !== answered.scheme);
    if (!mayHelp || again || call.expect.includes(401))
      return accept(reply, call, { repository, door, credential }, pass.secrets);

    // The token has expired, or this registry has its own name for the permission.
    door.challenge = challenge;
    pass.discard?.();
    if (challenge.scheme === "bearer") challenge.scopes.forEach((scope) => scopes.add(scope));
    if (call.body instanceof Readable) throw uploadInterrupted();
  }
}

function need({ method }: Call): string {
  return method === "DELETE" ? "delete" : method === "GET" || method === "HEAD" ? "pull" : "push";
}

// Makes a call with each credential in turn, until the registry accepts one.
import { Readable } from "node:stream";
import { accept, type ApiReply, type ApiCall, challengeIn, uploadInterrupted } from "./call";
import { ANONYMOUS, credentialsFor, type Credential } from "../auth";
import type { Endpoint } from "../challenge";
import { forgetEndpoint } from "./discovery";
import { TransportError, hasCode } from "../error";
import { follow } from "../http";
import { DOCKER_HUB } from "../reference";
import type { Repository } from "./repository";
import { authorize } from "./token";

export async function tryCredentials(
  repository: Repository,
  url: URL,
  call: ApiCall,
  endpoint: Endpoint,
): Promise<ApiReply> {
  const refusals: { credential: Credential; failure: TransportError }[] = [];
  const broken = new Set<string>();
  for await (const credential of call.as ? [call.as.credential] : credentialsFor(repository)) {
    if (credential instanceof TransportError) {
      broken.add(credential.message);
      continue;
    }
    try {
      const answer = await sendAs(credential, repository, url, call, endpoint);
      // A registry may answer 404 to an anonymous request for a private image, so after a failed login a 404 proves
      // nothing.
      const isInconclusive = credential === ANONYMOUS && refusals.length + broken.size > 0;
      if (answer.status !== 404 || !isInconclusive) return answer;
    } catch (error) {
      if (!hasCode(error, "REFUSED")) throw error;
      refusals.push({ credential, failure: error as TransportError });
    }
  }
  const tried = refusals.flatMap(({ credential }) => (credential === ANONYMOUS ? [] : [credential.source]));
  const login = repository.registry === DOCKER_HUB ? "docker login" : `docker login ${repository.registry}`;
  const first = refusals[0]?.failure;
  const advice = tried.length
    ? `tried ${tried.join(", then ")}; renew it, or check that the repository exists and that it may ${need(call)} there`
    : `found no login; add one to \`registries\`, or run \`${login}\``;
  const cause = first?.message ?? "the registry shows no such image without a login";
  // Docker may be able to read the login that we could not.
  const unsure = broken.size > 0 || refusals.some(({ failure }) => hasCode(failure, "UNSURE"));
  const codes = [...(first?.details.codes ?? []), ...(unsure ? ["UNSURE"] : [])];
  throw new TransportError([cause, ...broken, advice].join("; "), {
    status: 401,
    ...first?.details,
    codes,
    reply: cause,
  });
}

async function sendAs(
  credential: Credential,
  repository: Repository,
  url: URL,
  call: ApiCall,
  endpoint: Endpoint,
): Promise<ApiReply> {
  const scopes = new Set([`repository:${repository.path}:${repository.actions}`]);
  if (call.alsoPull) scopes.add(`repository:${call.alsoPull}:pull`);
  for (let again = false; ; again = true) {
    const answered = endpoint.challenge!;
    const authorization = await authorize(repository, { ...endpoint, challenge: answered }, credential, [
      ...scopes,
    ]).catch((error: unknown) => {
      // The token service may have moved since the registry named it.
      if (!hasCode(error, "REFUSED")) forgetEndpoint(repository);
      throw error;
    });
    const reply = await follow(repository, url, call, authorization.header);
    const challenge = challengeIn(reply, endpoint);
    const mayHelp = challenge && (authorization.discard || challenge.scheme !== answered.scheme);
    if (!mayHelp || again || call.expect.includes(401))
      return accept(reply, call, { repository, endpoint, credential }, authorization.secrets);

    // The token has expired, or the registry wants a scope that we did not ask for.
    endpoint.challenge = challenge;
    authorization.discard?.();
    if (challenge.scheme === "bearer") challenge.scopes.forEach((scope) => scopes.add(scope));
    if (call.body instanceof Readable) throw uploadInterrupted();
  }
}

function need({ method }: ApiCall): string {
  return method === "DELETE" ? "delete" : method === "GET" || method === "HEAD" ? "pull" : "push";
}

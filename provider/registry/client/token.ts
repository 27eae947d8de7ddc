// Answers an auth challenge: with a Basic header, or with a bearer token from the registry's token service.
import { createHash } from "node:crypto";
import { encodeBasic, secretsOf, type Credential } from "../auth";
import type { BearerChallenge, Endpoint, Token } from "../challenge";
import { TransportError } from "../error";
import { exchange, follow, replyError, resolveAddress, type HttpRequest, type Reply, type RegistryHost } from "../http";
import { parseJson } from "../shapes";

/** The authorization of one request, and the secrets in it. */
export interface Authorization {
  /** The value of the Authorization header. */
  header?: string;
  secrets: string[];
  /** Drops a cached bearer token, so that the next request fetches a new one. */
  discard?: () => void;
}

/** The token protocol's lifetime for a token that states none. */
const DEFAULT_SECONDS = 60;
const CLIENT_ID = "pulumi-bake";

/** Answers a challenge with a credential. If the token service rejects it, the error has the code `REFUSED`. */
export async function authorize(
  host: RegistryHost,
  { origin, challenge }: Required<Endpoint>,
  credential: Credential,
  scopes: string[],
): Promise<Authorization> {
  const secrets = secretsOf(credential);
  if (challenge.scheme === "basic") return { header: basic(credential), secrets };
  if (credential.registryToken) return { header: `Bearer ${credential.registryToken}`, secrets };

  const identity = JSON.stringify([host.registry, origin, challenge.realm, challenge.service, scopes, secrets]);
  const key = createHash("sha256").update(identity).digest("hex");
  const fetch = () => fetchToken(host, { origin, challenge }, credential, scopes);
  const { tokens } = host.caches;
  const token = await tokens.getOrLoad(key, fetch, host.retry.signal);
  return {
    header: `Bearer ${token.text}`,
    secrets: [...secrets, token.text],
    discard: () => tokens.delete(key, token),
  };
}

function basic({ username = "", password }: Credential): string | undefined {
  return password ? `Basic ${encodeBasic(username, password)}` : undefined;
}

/** Fetches a new token from the token service that the challenge names. */
export async function fetchToken(
  host: RegistryHost,
  { origin, challenge }: { origin: string; challenge: BearerChallenge },
  credential: Credential,
  scopes: string[],
): Promise<Token> {
  const realm = resolveAddress(host, challenge.realm, new URL(origin));
  // buildx fetches tokens itself, and checks the certificate of another host even for an insecure registry.
  const isOwn = realm.protocol === "http:" || realm.hostname === new URL(origin).hostname;
  return requestToken({ ...host, insecure: host.insecure && isOwn }, realm, { ...challenge, scopes }, credential);
}

async function requestToken(
  host: RegistryHost,
  realm: URL,
  challenge: BearerChallenge,
  credential: Credential,
): Promise<Token> {
  const { username = "", password, identityToken } = credential;
  const get = () =>
    ask(host, ...asQuery(realm, challenge, basic({ ...credential, password: password || identityToken })));
  const post = (grant: Record<string, string>) => ask(host, realm, asForm(challenge, grant));

  let reply = await (identityToken ? post({ grant_type: "refresh_token", refresh_token: identityToken }) : get());
  // A token service may support only one of GET and OAuth2's POST.
  if (reply.status === 404 || reply.status === 405) {
    if (identityToken) reply = await get();
    else if (password) reply = await post({ grant_type: "password", username, password });
  }
  if (reply.status !== 200) {
    const masks = { secrets: secretsOf(credential), hide: host.hide };
    const failure = replyError(`the token service at ${realm.host}`, reply, masks);
    if (reply.status === 401 || reply.status === 403) failure.details.codes?.push("REFUSED");
    // OAuth2 rejects a grant with 400, but 400 may also mean that the service did not understand the request.
    if (reply.status === 400) failure.details.codes?.push("REFUSED", "UNSURE");
    throw failure;
  }
  const granted = parseJson("token", reply.body);
  const text = granted?.token || granted?.access_token;
  if (!text) throw new TransportError(`the token service at ${realm.host} sent no token`, { transient: true });
  return { text, seconds: Number(granted.expires_in) || DEFAULT_SECONDS };
}

function asQuery(realm: URL, { service, scopes }: BearerChallenge, authorization?: string): [URL, HttpRequest] {
  const url = new URL(realm);
  if (service) url.searchParams.set("service", service);
  for (const scope of scopes) url.searchParams.append("scope", scope);
  return [url, { method: "GET", headers: authorization ? { authorization } : {} }];
}

function asForm({ service = "", scopes }: BearerChallenge, grant: Record<string, string>): HttpRequest {
  const form = new URLSearchParams({ ...grant, service, scope: scopes.join(" "), client_id: CLIENT_ID });
  const headers = { "content-type": "application/x-www-form-urlencoded" };
  return { method: "POST", headers, body: Buffer.from(form.toString()) };
}

/**
 * Sends a request to the token service and follows redirects. A request that holds a login is never sent to another
 * origin.
 */
async function ask(host: RegistryHost, url: URL, request: HttpRequest): Promise<Reply> {
  if (!request.body && !request.headers?.authorization) return follow(host, url, request);
  const reply = await exchange(host, url, request);
  if (reply.status < 300 || reply.status > 399 || !reply.headers.location) return reply;
  const next = resolveAddress(host, reply.headers.location, url);
  if (next.origin === url.origin) return exchange(host, next, request);
  // `REFUSED` moves on to the next credential, since a public image needs no login.
  const details = { status: 401, codes: ["REFUSED", "UNSURE"] };
  throw new TransportError(
    `the token service at ${url.host} redirects to ${next.host}, where the login may not go`,
    details,
  );
}

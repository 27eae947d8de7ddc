import { createHash } from "node:crypto";
import { encodeBasic, secretsOf, type Credential } from "../auth";
import type { BearerChallenge } from "../challenge";
import type { Door } from "./discovery";
import { TransportError } from "../error";
import { exchange, follow, replyFault, resolveAddress, type Message, type Reply, type Site } from "../http";
import { createMemory } from "../cache";
import { parseJson } from "../shapes";

/** What lets one request in. */
export interface Pass {
  authorization?: string;
  secrets: string[];
  /** Set for a token from the token service: drops it, so that the next request gets a new one. */
  discard?: () => void;
}

interface Token {
  text: string;
  seconds: number;
}

/** The token protocol's lifetime for a token that states none. */
const DEFAULT_SECONDS = 60;
const CLIENT_ID = "pulumi-bake";

/** A token is renewed a little early, so that it does not expire on the way. */
const tokens = createMemory<Token>(1000, ({ seconds }) => 1000 * Math.max(seconds * 0.8, seconds - 30));

/** Answers a challenge with a credential. A token service that turns it down gives a fault with the code `REFUSED`. */
export async function passFor(
  site: Site,
  { origin, challenge }: Required<Door>,
  credential: Credential,
  scopes: string[],
): Promise<Pass> {
  const secrets = secretsOf(credential);
  if (challenge.scheme === "basic") return { authorization: basic(credential), secrets };
  if (credential.registryToken) return { authorization: `Bearer ${credential.registryToken}`, secrets };

  const realm = resolveAddress(site, challenge.realm, new URL(origin));
  const identity = JSON.stringify([site.registry, realm, challenge.service, scopes, secrets]);
  const key = createHash("sha256").update(identity).digest("hex");
  // buildx fetches tokens itself, and checks the certificate of another host even for an insecure registry.
  const isOwn = realm.protocol === "http:" || realm.hostname === new URL(origin).hostname;
  const service = { ...site, insecure: site.insecure && isOwn };
  const fetch = () => fetchToken(service, realm, { ...challenge, scopes }, credential);
  const token = await tokens.recall(key, fetch, site.patience.signal);
  return {
    authorization: `Bearer ${token.text}`,
    secrets: [...secrets, token.text],
    discard: () => tokens.forget(key, token),
  };
}

function basic({ username = "", password }: Credential): string | undefined {
  return password ? `Basic ${encodeBasic(username, password)}` : undefined;
}

async function fetchToken(site: Site, realm: URL, wish: BearerChallenge, credential: Credential): Promise<Token> {
  const { username = "", password, identityToken } = credential;
  const get = () => ask(site, ...asQuery(realm, wish, basic({ ...credential, password: password || identityToken })));
  const post = (grant: Record<string, string>) => ask(site, realm, asForm(wish, grant));

  let reply = await (identityToken ? post({ grant_type: "refresh_token", refresh_token: identityToken }) : get());
  // A token service may have only one of the two forms.
  if (reply.status === 404 || reply.status === 405) {
    if (identityToken) reply = await get();
    else if (password) reply = await post({ grant_type: "password", username, password });
  }
  if (reply.status !== 200) {
    const fault = replyFault(`the token service at ${realm.host}`, reply, secretsOf(credential));
    if (reply.status === 401 || reply.status === 403) fault.details.codes?.push("REFUSED");
    // OAuth2 turns a grant down with 400, but so does any service a request that it does not understand.
    if (reply.status === 400) fault.details.codes?.push("REFUSED", "UNSURE");
    throw fault;
  }
  const granted = parseJson("token", reply.body);
  const text = granted?.token || granted?.access_token;
  if (!text) throw new TransportError(`the token service at ${realm.host} sent no token`, { transient: true });
  return { text, seconds: Number(granted.expires_in) || DEFAULT_SECONDS };
}

function asQuery(realm: URL, { service, scopes }: BearerChallenge, authorization?: string): [URL, Message] {
  const url = new URL(realm);
  if (service) url.searchParams.set("service", service);
  for (const scope of scopes) url.searchParams.append("scope", scope);
  return [url, { method: "GET", headers: authorization ? { authorization } : {} }];
}

function asForm({ service = "", scopes }: BearerChallenge, grant: Record<string, string>): Message {
  const form = new URLSearchParams({ ...grant, service, scope: scopes.join(" "), client_id: CLIENT_ID });
  const headers = { "content-type": "application/x-www-form-urlencoded" };
  return { method: "POST", headers, body: Buffer.from(form.toString()) };
}

/** Follows redirects. A message that holds a login stays within the origin. */
async function ask(site: Site, url: URL, message: Message): Promise<Reply> {
  if (!message.body && !message.headers?.authorization) return follow(site, url, message);
  const reply = await exchange(site, url, message);
  if (reply.status < 300 || reply.status > 399 || !reply.headers.location) return reply;
  const next = resolveAddress(site, reply.headers.location, url);
  if (next.origin === url.origin) return exchange(site, next, message);
  // A public image can still be had without the login.
  const details = { status: 401, codes: ["REFUSED", "UNSURE"] };
  throw new TransportError(
    `the token service at ${url.host} redirects to ${next.host}, where the login may not go`,
    details,
  );
}

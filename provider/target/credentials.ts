// Credentials that a definition holds in the open: in a cache's settings, and in an address.
import { unescape } from "node:querystring";
import type { SecretSource, Settings } from "./target";
import type { Draft } from "./unknown";

const CREDENTIAL_SETTINGS = new Set(["access_key_id", "secret_access_key", "session_token", "token", "ghtoken"]);

/** The user and password of an address over HTTP. The user of one over SSH is no secret. */
const USER_INFO = /^https?:\/\/([^/?#]+)@/i;

export function withoutCredentials(settings: Settings): Record<string, string> {
  return Object.fromEntries(Object.entries(settings).filter(([key]) => !CREDENTIAL_SETTINGS.has(key)));
}

/** The credentials anywhere in an attribute's value. */
export function credentialsIn(value: unknown): string[] {
  if (typeof value === "string") {
    const userInfo = USER_INFO.exec(value)?.[1];
    if (!userInfo) return [];
    // A token may stand as the user, with an empty or a fixed password.
    const [, user = "", password = ""] = /^([^:]*):?(.*)$/s.exec(userInfo)!;
    const secret = password === "" || password === "x-oauth-basic" ? user : password;
    return [...new Set([userInfo, secret, unescape(secret)])];
  }
  if (Array.isArray(value)) return value.flatMap((entry) => [...credentialSettings(entry), ...credentialsIn(entry)]);
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(credentialsIn) : [];
}

function credentialSettings(entry: unknown): string[] {
  if (typeof entry !== "object" || entry === null) return [];
  return Object.entries(entry).flatMap(([key, value]) => (CREDENTIAL_SETTINGS.has(key) ? [String(value)] : []));
}

/** The build secrets that these targets declare, as far as they are known. */
export function declaredSecrets(targets: Draft[]): SecretSource[] {
  return targets.flatMap(({ secret }) => (Array.isArray(secret) ? secret : []));
}

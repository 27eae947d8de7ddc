// How a registry authenticates: the challenge in its WWW-Authenticate header, and the token that answers one.

/** The authentication scheme that a registry asks for. */
export type Challenge = { scheme: "basic" } | BearerChallenge;

export interface BearerChallenge {
  scheme: "bearer";
  /** The token service's address. */
  realm: string;
  service?: string;
  scopes: string[];
}

/** A registry's origin, and the last auth challenge that it sent. */
export interface Endpoint {
  origin: string;
  challenge?: Challenge;
}

/** A bearer token, and its lifetime. */
export interface Token {
  text: string;
  seconds: number;
}

/** Matches a scheme or a parameter. An unquoted value may be a URL, although RFC 9110 requires quotes for one. */
const ITEM = /([^\s,="]+)(?:[ \t]*=[ \t]*(?:"((?:[^"\\]|\\.)*)"?|([^\s,]*)))?/gs;

/** The best of the challenges in a WWW-Authenticate header: Bearer, else Basic. */
export function parseChallenge(header = ""): Challenge | undefined {
  const offers: { scheme: string; parameters: Map<string, string> }[] = [];
  for (const [, word = "", quoted, bare] of header.matchAll(ITEM)) {
    const value = quoted?.replace(/\\(.)/gs, "$1") ?? bare;
    if (value === undefined) offers.push({ scheme: word.toLowerCase(), parameters: new Map() });
    else offers.at(-1)?.parameters.set(word.toLowerCase(), value);
  }
  for (const { scheme, parameters } of offers) {
    const realm = parameters.get("realm");
    if (scheme !== "bearer" || !realm) continue;
    const scopes = parameters.get("scope")?.split(" ").filter(Boolean) ?? [];
    return { scheme, realm, service: parameters.get("service"), scopes };
  }
  return offers.some(({ scheme }) => scheme === "basic") ? { scheme: "basic" } : undefined;
}

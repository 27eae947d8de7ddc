import { randomUUID } from "node:crypto";
import type { Seen } from "./proxy";
import { type Canned, refusal } from "./server";

export interface GateOptions {
  /** Asks for a login. */
  auth?: "basic" | "token";
  username?: string;
  password?: string;
  /** The refresh token that the token service takes by POST. */
  identityToken?: string;
  /** Anyone may pull. */
  anonymousPull?: boolean;
  /** The user may pull and no more. */
  readOnly?: boolean;
  /** `expires_in` */
  tokenSeconds?: number;
  /** The token service's address; by default the proxy's own /token. */
  realm?: string;
  /** The action that a request needs, if this registry has its own name for it. */
  actionFor?(request: Seen): string | undefined;
}

/** The proxy's login check and token service. It reads the options anew for each request. */
export function createGate(options: GateOptions) {
  const tokens = new Map<string, string[]>();
  const isUser = ({ headers }: Seen) => headers.authorization === `Basic ${basic(options.username, options.password)}`;
  const allows = (user: boolean, action: string) =>
    action === "pull" ? user || Boolean(options.anonymousPull) : user && !options.readOnly;

  function issue(request: Seen, body: string): Canned {
    const posted = request.method === "POST";
    const form = posted ? new URLSearchParams(body) : request.query;
    const user = posted
      ? form.get("grant_type") === "refresh_token"
        ? form.get("refresh_token") === options.identityToken
        : form.get("username") === options.username && form.get("password") === options.password
      : isUser(request);
    if (!user && (posted || request.headers.authorization)) {
      return { status: 401, body: { details: "incorrect username or password" } };
    }
    // As real services do, it grants the part of the wish that is allowed and says nothing of the rest.
    const scopes = form.getAll("scope").flatMap((scope) => scope.split(" "));
    const grants = scopes.flatMap((scope) => {
      const [, repository, actions = ""] = scope.split(":");
      return actions.split(",").flatMap((action) => (allows(user, action) ? [`${repository}:${action}`] : []));
    });
    const token = `token-${randomUUID()}`;
    tokens.set(token, grants);
    return {
      status: 200,
      body: { [posted ? "access_token" : "token"]: token, expires_in: options.tokenSeconds ?? 300 },
    };
  }

  function check(request: Seen): Canned | undefined {
    if (!options.auth) return undefined;
    const { method, repository, headers, query } = request;
    const reads = method === "GET" || method === "HEAD";
    const action = options.actionFor?.(request) ?? (reads ? "pull" : method === "DELETE" ? "delete" : "push");
    const challenge = (text: string) =>
      refusal(401, "UNAUTHORIZED", "authentication required", { "www-authenticate": text });

    if (options.auth === "basic") {
      if (repository ? allows(isUser(request), action) : isUser(request)) return undefined;
      return isUser(request) ? refusal(403, "DENIED", "access denied") : challenge('Basic realm="proxy"');
    }
    const from = query.get("from");
    const needs = repository ? [`${repository}:${action}`, ...(from ? [`${from}:pull`] : [])] : [];
    const grants = tokens.get(headers.authorization?.replace("Bearer ", "") ?? "");
    if (grants && needs.every((need) => grants.includes(need))) return undefined;
    const realm = options.realm ?? `http://${headers.host}/token`;
    const scope = needs.map((need) => `repository:${need.replace(/:push$/, ":pull,push")}`).join(" ");
    const lacking = grants ? ',error="insufficient_scope"' : "";
    return challenge(`Bearer realm="${realm}",service="proxy"${scope && `,scope="${scope}"`}${lacking}`);
  }

  return { issue, check, tokens };
}

export function basic(username = "", password = ""): string {
  return Buffer.from(`${username}:${password}`).toString("base64");
}

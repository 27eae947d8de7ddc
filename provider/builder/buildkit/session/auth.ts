// Logins for the builder. Where a registry has a token service, we fetch the tokens, and the password stays here.
import { createHmac, createPrivateKey, createPublicKey, randomBytes, sign, type KeyObject } from "node:crypto";
import type { BuilderAuth, Login } from "../../../registry";
import { CODE, StatusError, routesOf, type Route } from "../../../rpc";
import { isTrue } from "../../../target";
import type { Environment } from "../../../text";
import { AUTH } from "../api";

/** What comes before the seed of an Ed25519 key in PKCS #8. */
const KEY_PREFIX = Buffer.from("302e020100300506032b657004220420", "hex");
const SEED = randomBytes(32);

export function authRoutes(auth: BuilderAuth, logins: Login[], environment: Environment): Route[] {
  /** The builder shares its tokens among the sessions that have one key: those of this process with equal logins. */
  function keyFor(host: string, salt: Buffer): KeyObject {
    if (isTrue(environment("BUILDKIT_NO_CLIENT_TOKEN")))
      throw new StatusError("client side tokens disabled", CODE.unavailable);
    const seed = createHmac("sha256", SEED)
      .update(JSON.stringify([host, logins]))
      .update(salt)
      .digest();
    return createPrivateKey({ key: Buffer.concat([KEY_PREFIX, seed]), format: "der", type: "pkcs8" });
  }

  return routesOf(AUTH, {
    async Credentials({ host }) {
      const { username, password, identityToken } = await auth.credential(host);
      return identityToken ? { secret: identityToken } : { username, secret: password };
    },
    async FetchToken(request) {
      const { token, seconds } = await auth.token(request);
      return { token, expiresIn: Math.max(1, Math.floor(seconds)) };
    },
    GetTokenAuthority: ({ host, salt }) => ({
      publicKey: createPublicKey(keyFor(host, salt)).export({ format: "der", type: "spki" }).subarray(-32),
    }),
    VerifyTokenAuthority: ({ host, salt, payload }) => ({
      signed: Buffer.concat([sign(null, payload, keyFor(host, salt)), payload]),
    }),
  });
}

import { constants, createHash, createPrivateKey, privateDecrypt } from "node:crypto";
import type { HclFunction } from "../evaluate/scope";
import { spend } from "../limits";
import { refuse } from "../values/refusal";
import { STRING } from "../values/type";
import { string } from "../values/value";
import { define, text, type FunctionGroup } from "./define";
import { decodeBase64 } from "./text/encoding";

const hash = (algorithm: string): HclFunction =>
  define([text], STRING, (plain) => (spend(40), string(createHash(algorithm).update(plain).digest("hex"))));

/** RFC 4122, appendix C. They differ in one digit. */
const NAMESPACES = new Map(
  Object.entries({ dns: 0, url: 1, oid: 2, x500: 4 }).map(([name, n]) => [name, `6ba7b81${n}9dad11d180b400c04fd430c8`]),
);

export const CRYPTO: FunctionGroup = {
  md5: hash("md5"),
  sha1: hash("sha1"),
  sha256: hash("sha256"),
  sha512: hash("sha512"),

  uuidv5: define([text, text], STRING, (namespace, name) => {
    spend(60);
    const bytes = createHash("sha1").update(namespaceOf(namespace), "hex").update(name).digest();
    bytes[6] = (bytes[6]! & 0x0f) | 0x50;
    bytes[8] = (bytes[8]! & 0x3f) | 0x80;
    return string(bytes.toString("hex", 0, 16).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"));
  }),

  rsadecrypt: define([text, text], STRING, (encoded, pem) => {
    spend(20_000 + pem.length * 20);
    const block = decrypt(decodeBase64(encoded), pem);
    // Node no longer removes PKCS #1 v1.5 padding: 0, 2, eight or more bytes that are not 0, then 0.
    const end = block.indexOf(0, 2);
    if (block[0] !== 0 || block[1] !== 2 || end < 10) refuse("the key does not decrypt this text");
    return string(block.toString("utf8", end + 1));
  }),
};

function namespaceOf(given: string): string {
  const bare = given.length === 38 ? given.slice(1, -1) : given.replace(/^urn:uuid:(?=.{36}$)/i, "");
  const valid = /^(?:[\da-f]{32}|[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})$/i.test(bare);
  if (valid) return bare.replaceAll("-", "");
  return NAMESPACES.get(given) ?? refuse("the namespace must be dns, url, oid, x500 or a UUID");
}

function decrypt(ciphertext: Buffer, pem: string): Buffer {
  const body = /^-----BEGIN RSA PRIVATE KEY-----([^-]+)-----END /m.exec(pem)?.[1];
  if (!body) refuse('the key must be an unencrypted PEM block of the type "RSA PRIVATE KEY"');
  try {
    const key = createPrivateKey({ key: Buffer.from(body, "base64"), format: "der", type: "pkcs1" });
    return privateDecrypt({ key, padding: constants.RSA_NO_PADDING }, ciphertext);
  } catch {
    return refuse("the key does not decrypt this text");
  }
}

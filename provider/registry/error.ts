// The errors of the registry client, the tests that classify them, and the masking of secrets in a server's text.
import { BakeError, clip } from "../text";
import { canonicalRepository } from "./reference";

export interface ErrorDetails {
  /** The HTTP status, if an answer came. */
  status?: number;
  /** Whether the same request may succeed later. */
  transient?: boolean;
  /**
   * The registry's error codes, such as `MANIFEST_UNKNOWN`, and our own: `TIMEOUT`, `CERTIFICATE`, `PLAIN_HTTP`,
   * `REFUSED` for a rejected login, and `UNSURE` if that rejection may be a gateway's, or a login could not be read.
   */
  codes?: string[];
  /** The pause that the registry asked for, in milliseconds. */
  retryAfter?: number;
  /** For a rejected login: what the server answered, without our advice about logins. */
  reply?: string;
}

/**
 * An error below the level of a repository, such as a failed token request that several repositories share. `attempt`
 * turns it into a RegistryError.
 */
export class TransportError extends Error {
  constructor(
    cause: string,
    readonly details: ErrorDetails = {},
  ) {
    super(cause);
  }
}

/** A registry did not do what we asked. The message names the repository and the cause, and holds no secret. */
export class RegistryError extends BakeError {
  override readonly name = "RegistryError";
  readonly status?: number;
  readonly transient: boolean;

  constructor(
    /** The repository that failed, as `canonicalRepository` spells it. */
    readonly subject: string,
    readonly detail: string,
    readonly details: ErrorDetails = {},
  ) {
    super(`${subject}: ${detail}`);
    this.status = details.status;
    this.transient = details.transient ?? false;
  }

  /** Whether the repository that failed is that of the reference, however it is spelled. */
  concerns(reference: string): boolean {
    return this.subject === canonicalRepository(reference);
  }
}

/** The registry lets us push, but not write this tag: it is immutable, or the image may have no more tags. */
export class TagRefused extends RegistryError {
  constructor(
    /** The tag with its repository, as the caller spelled it. */
    readonly tag: string,
    /** The digest that the tag still points at. Undefined if the tag is new. */
    readonly held: string | undefined,
    detail: string,
    details?: ErrorDetails,
  ) {
    super(canonicalRepository(tag), detail, details);
  }
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  const known = error instanceof TransportError || error instanceof RegistryError;
  return known && codes.some((code) => error.details.codes?.includes(code));
}

/** Whether the error is an HTTP status that a retry would not change. */
export function isRejection(error: unknown): error is RegistryError {
  return error instanceof RegistryError && !error.transient && error.status !== undefined;
}

/** Whether the registry itself, and not a gateway, rejected every login that we have. */
export function isLoginRefused(error: unknown): boolean {
  return hasCode(error, "REFUSED") && !hasCode(error, "UNSURE");
}

/** Whether the registry says that a manifest names something that it does not have. */
export function isMissingPart(error: unknown): boolean {
  return hasCode(error, "MANIFEST_BLOB_UNKNOWN", "BLOB_UNKNOWN", "MANIFEST_UNKNOWN");
}

/** Whether the registry has a manifest, but its policy forbids pulls. Harbor blocks unsigned and vulnerable images so. */
export function isBlocked(error: unknown): boolean {
  return isRejection(error) && error.status === 412;
}

/** Treats a blocked manifest as "not found", for a check before a write. Harbor still accepts the write. */
export function ifBlocked(error: unknown): undefined {
  if (isBlocked(error)) return undefined;
  throw error;
}

/** The secrets to mask in a server's text. */
export interface Masks {
  /** The credentials that the request carried. */
  secrets: string[];
  /** The caller's own mask. */
  hide?: (text: string) => string;
}

/** Masks secrets in a server's error text, and then shortens it. A server may echo one whole, encoded or in part. */
export function redact(text: string, { secrets, hide = (same) => same }: Masks): string {
  const spellings = secrets.flatMap((secret) => [
    secret,
    encodeURIComponent(Buffer.from(secret).toString()),
    new URLSearchParams({ "": secret }).toString().slice(1),
    JSON.stringify(secret).slice(1, -1),
    Buffer.from(secret).toString("base64").replace(/=+$/, ""),
  ]);
  // `hide` comes first and may mask a part of a credential, so each spelling is looked for as `hide` leaves it.
  const masked = spellings
    .filter(Boolean)
    .map((spelling) => hide(spelling))
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.replaceAll(secret, "***"), hide(text))
    .replace(/\?\S+/g, "?***")
    .replace(/\b(Basic|Bearer) \S{16,}/gi, "$1 ***")
    .replace(/(?<![\w+=-]|sha\d{3}:)[\w+=-]{48,}/g, "***")
    .replace(/[\s\p{Cc}]+/gu, " ");
  return clip(masked.trim(), 300);
}

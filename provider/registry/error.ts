import { BakeError, clip } from "../text";
import { canonicalRepository } from "./reference";

export interface ErrorDetails {
  /** The HTTP status, if an answer came. */
  status?: number;
  /** Whether the same request may succeed later. */
  transient?: boolean;
  /**
   * The registry's error codes, such as `MANIFEST_UNKNOWN`, and our own: `TIMEOUT`, `CERTIFICATE`, `REFUSED` for a login
   * that was turned down, and `UNSURE` where that need not be the registry's last word.
   */
  codes?: string[];
  /** The pause that the registry asked for, in milliseconds. */
  retryAfter?: number;
}

/** A failure in code that knows no repository, such as a token request that several of them wait for. */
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

/** The registry lets us push, but not move this tag: it is immutable. */
export class TagRefused extends RegistryError {
  constructor(
    /** With its repository, as it was given. */
    readonly tag: string,
    /** The digest that it stays at. */
    readonly held: string,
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

/** Whether the registry said no, and would say so again. */
export function isRejection(error: unknown): error is RegistryError {
  return error instanceof RegistryError && !error.transient && error.status !== undefined;
}

/** Whether the registry itself turned down every login that we have. */
export function isRefusal(error: unknown): boolean {
  return hasCode(error, "REFUSED") && !hasCode(error, "UNSURE");
}

/** Whether the registry says that a manifest names something that it does not have. */
export function missesPart(error: unknown): boolean {
  return hasCode(error, "MANIFEST_BLOB_UNKNOWN", "BLOB_UNKNOWN", "MANIFEST_UNKNOWN");
}

/** For a look before a write, which may go ahead where a registry hides a manifest, as Harbor does until it is signed. */
export function ifHidden(error: unknown): undefined {
  if (isRejection(error) && error.status === 412) return undefined;
  throw error;
}

/** Makes a server's words fit to show: it may echo what we sent, whole, encoded or in part. */
export function redact(text: string, secrets: string[]): string {
  const spellings = secrets.flatMap((secret) => [
    secret,
    encodeURIComponent(Buffer.from(secret).toString()),
    new URLSearchParams({ "": secret }).toString().slice(1),
    JSON.stringify(secret).slice(1, -1),
    Buffer.from(secret).toString("base64").replace(/=+$/, ""),
  ]);
  const masked = spellings
    .filter(Boolean)
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.replaceAll(secret, "***"), text)
    .replace(/\?\S+/g, "?***")
    .replace(/\b(Basic|Bearer) \S{16,}/gi, "$1 ***")
    .replace(/(?<![\w+=-]|sha\d{3}:)[\w+=-]{48,}/g, "***")
    .replace(/[\s\p{Cc}]+/gu, " ");
  return clip(masked.trim(), 300);
}

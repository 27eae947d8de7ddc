// Checks before a build whether a login may push.
import { cancelUpload, startUpload } from "../oci";
import { ANONYMOUS } from "../auth";
import { hasCode, isLoginRefused, RegistryError } from "../error";
import type { Repository } from "../client";

export interface LoginCheck {
  ok: boolean;
  /** The registry rejected every login that we have, so a push is sure to fail. */
  refused: boolean;
  /** Which login may push, or why none may and what to do about it. */
  detail: string;
}

/** The timeout is short, because a build waits for this check and may succeed without it. */
const LONGEST_TIMEOUT = 8000;

/**
 * Begins an upload and cancels it. A token alone proves nothing: a token service may silently grant fewer scopes than
 * requested.
 */
export async function checkLogin(given: Repository): Promise<LoginCheck> {
  const timeout = Math.min(given.retry.timeout, LONGEST_TIMEOUT);
  const repository = { ...given, retry: { ...given.retry, timeout } };
  try {
    const upload = await startUpload(repository);
    await cancelUpload(repository, upload);
    const { credential } = upload.access;
    const how = credential === ANONYMOUS ? "without a login" : `with ${credential.source}`;
    return { ok: true, refused: false, detail: `may push to ${repository.name} ${how}` };
  } catch (error) {
    if (!(error instanceof RegistryError)) throw error;
    return { ok: false, refused: isLoginRefused(error), detail: error.message };
  }
}

/**
 * Reads from a repository that the first push may have yet to create. Quay and Docker Hub reject a pull from one as
 * they reject a bad login, so a rejection means "not found" if the login may push.
 */
export async function ifCreated<T>(repository: Repository, reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading;
  } catch (error) {
    if (hasCode(error, "REFUSED") && (await checkLogin({ ...repository, actions: "pull,push" })).ok) return undefined;
    throw error;
  }
}

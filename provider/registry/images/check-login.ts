import { cancelUpload, startUpload } from "../oci";
import { ANONYMOUS } from "../auth";
import { isRefusal, RegistryError } from "../error";
import type { Repository } from "../client";

export interface LoginCheck {
  ok: boolean;
  /** The registry turned down every login that we have, so a push is sure to fail. */
  refused: boolean;
  /** Which login may push, or why none may and what to do about it. */
  detail: string;
}

/** A build waits for this check, and may well succeed without it. */
const LONGEST_SILENCE = 8000;

/** Begins an upload and cancels it. A token alone would prove nothing: services grant less than asked, in silence. */
export async function checkLogin(given: Repository): Promise<LoginCheck> {
  const timeout = Math.min(given.patience.timeout, LONGEST_SILENCE);
  const repository = { ...given, patience: { ...given.patience, timeout } };
  try {
    const upload = await startUpload(repository);
    await cancelUpload(repository, upload);
    const { credential } = upload.access;
    const how = credential === ANONYMOUS ? "without a login" : `with ${credential.source}`;
    return { ok: true, refused: false, detail: `may push to ${repository.name} ${how}` };
  } catch (error) {
    if (!(error instanceof RegistryError)) throw error;
    return { ok: false, refused: isRefusal(error), detail: error.message };
  }
}

import { cancelUpload, startUpload } from "./blobs";
import { ANONYMOUS } from "./credentials";
import { RegistryError } from "./error";
import type { Repository } from "./repository";
import { retrying } from "./retry";

export interface LoginCheck {
  ok: boolean;
  /** Which login may push, or why none may and how to mend that. */
  detail: string;
}

/** Begins an upload and cancels it. A token alone would prove nothing: services grant less than asked, in silence. */
export async function checkLogin(repository: Repository): Promise<LoginCheck> {
  try {
    const upload = await retrying(repository.patience, () => startUpload(repository));
    await cancelUpload(repository, upload);
    const how = upload.credential === ANONYMOUS ? "without a login" : `with ${upload.credential.source}`;
    return { ok: true, detail: `may push to ${repository.name} ${how}` };
  } catch (error) {
    if (error instanceof RegistryError) return { ok: false, detail: error.message };
    throw error;
  }
}

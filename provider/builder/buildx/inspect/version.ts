// Which buildx is installed, and whether it is recent enough.
import { BakeError } from "../../../text";
import { INSTALL_BUILDX, type Cli } from "../process";

/** The first buildx that takes logins from `DOCKER_AUTH_CONFIG`, and so without a file on disk. */
export const OLDEST_BUILDX = "0.26.0";

const ANSWER_SECONDS = 60;

/** The version of buildx. Rejects if there is none, or only one that is too old. */
export async function askVersion(cli: Cli): Promise<string> {
  const signal = AbortSignal.timeout(ANSWER_SECONDS * 1000);
  const { ok, stdout, stderr } = await cli.run({ args: ["buildx", "version"], signal });
  if (!ok && signal.aborted) throw new BakeError(`\`docker buildx version\` gave no answer in ${ANSWER_SECONDS} s`);
  if (!ok) throw new BakeError(`docker buildx does not run: ${stderr.trim().split("\n")[0]}. ${INSTALL_BUILDX}`);
  const version = /\bv?(\d+\.\d+\.\d+)/.exec(stdout)?.[1];
  // A buildx that was built from its source calls itself 0.0.0.
  if (!version || version === "0.0.0") return "of unknown version";
  if (version.localeCompare(OLDEST_BUILDX, "en", { numeric: true }) < 0) {
    throw new BakeError(`buildx ${version} is too old: ${OLDEST_BUILDX} or later is needed. ${INSTALL_BUILDX}`);
  }
  return version;
}

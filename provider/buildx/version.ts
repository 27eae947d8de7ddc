import { BakeError } from "../text/error";
import { INSTALL_BUILDX, runBuildx } from "./process";

/** The first buildx that takes logins from `DOCKER_AUTH_CONFIG`, and so without a file on disk. */
export const OLDEST_BUILDX = "0.26.0";

let checked: Promise<string> | undefined;

/** The version of buildx, asked for once. Rejects if there is none, or only one that is too old. */
export function requireBuildx(): Promise<string> {
  return (checked ??= askVersion());
}

async function askVersion(): Promise<string> {
  const { ok, stdout, stderr } = await runBuildx({ args: ["version"] });
  if (!ok) throw new BakeError(`docker buildx does not run: ${stderr.trim().split("\n")[0]}. ${INSTALL_BUILDX}`);
  const version = /\bv?(\d+\.\d+\.\d+)/.exec(stdout)?.[1];
  // A buildx that was built from its source calls itself 0.0.0.
  if (!version || version === "0.0.0") return "of unknown version";
  if (version.localeCompare(OLDEST_BUILDX, "en", { numeric: true }) < 0) {
    throw new BakeError(`buildx ${version} is too old: ${OLDEST_BUILDX} or later is needed. ${INSTALL_BUILDX}`);
  }
  return version;
}

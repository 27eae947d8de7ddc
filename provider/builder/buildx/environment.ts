// The environment of a call of buildx that builds.
import { buildxAuthEnvironment, type Login } from "../../registry";
import { environmentOf } from "../../text";

/** What would make buildx read more than our definition, or add to it. */
const RESOLVING_VARIABLES = /^(SOURCE_DATE_EPOCH|BUILDX_BAKE_(FILE|FILE_RELATIVE_PATHS|PATH_SEPARATOR))$/;

/** @param folder The call's temporary folder. */
export function buildEnvironment(
  inherited: NodeJS.ProcessEnv,
  logins: Login[],
  folder: string,
  platform = process.platform,
): NodeJS.ProcessEnv {
  const isWindows = platform === "win32";
  // Windows does not tell names apart by their case, and would keep just one of two.
  const entries = Object.entries(inherited).map(([name, value]) => [isWindows ? name.toUpperCase() : name, value]);
  const variables: NodeJS.ProcessEnv = Object.fromEntries(entries.filter(([name]) => !RESOLVING_VARIABLES.test(name!)));
  return {
    ...variables,
    ...buildxAuthEnvironment(logins, environmentOf(variables)),
    // buildx writes a remote Dockerfile to a temporary folder, and leaves it there when it is killed.
    [isWindows ? "TMP" : "TMPDIR"]: folder,
    // Without this, Go takes a junction for no link and no folder. buildx sets it for itself from 0.28 on.
    ...(isWindows && { GODEBUG: [variables.GODEBUG, "winsymlink=0"].filter(Boolean).join(",") }),
  };
}

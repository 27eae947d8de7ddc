import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import type { Environment } from "./environment";

/** Where we keep what makes later runs faster. Anything in it may be deleted at any time. */
export function cacheFolder(environment: Environment): string {
  const own = environment("PULUMI_BAKE_CACHE_DIR");
  if (own) return own;
  const xdg = environment("XDG_CACHE_HOME");
  if (xdg && isAbsolute(xdg)) return join(xdg, "pulumi-bake");
  const home = environment("HOME") || homedir();
  if (process.platform === "win32")
    return join(environment("LOCALAPPDATA") || join(home, "AppData/Local"), "pulumi-bake");
  return join(home, process.platform === "darwin" ? "Library/Caches" : ".cache", "pulumi-bake");
}

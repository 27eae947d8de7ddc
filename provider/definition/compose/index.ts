// The two readings of Compose files. Each is loaded late, with the YAML reader and zod, so that HCL alone starts fast.
import { BakeError, type Source } from "../../text";
import type { ResolveRequest } from "../request";
import type { ComposeReading } from "./reading";

export type { ComposeReading };

/** Tells a file with no known extension by its content. */
export function isComposeFile(source: Source): boolean {
  if (!/\b(services|include|secrets)["']?[ \t]*:/.test(source.text)) return false;
  const { parseYaml } = require("../../text/yaml") as typeof import("../../text/yaml");
  try {
    return parseYaml(source).some((root) => root.kind === "map" && hasComposeSections(root.entries));
  } catch (error) {
    if (!(error instanceof BakeError)) throw error;
    // A broken file that opens as YAML should get YAML's error, and not HCL's.
    return /^(---|[\w-]+:)/.test(/^[ \t]*([^#\s].*)/m.exec(source.text)?.[1] ?? "");
  }
}

/** A Yamlfile may have `secrets` too. */
function hasComposeSections(keys: Map<string, unknown>): boolean {
  return keys.has("services") || keys.has("include") || (keys.has("secrets") && !keys.has("targets"));
}

/** As `docker buildx bake` reads them, `x-bake` included. */
export function readComposeAsBuildx(sources: Source[], request: ResolveRequest): ComposeReading {
  return (require("./as-buildx") as typeof import("./as-buildx")).readComposeAsBuildx(sources, request);
}

/** As `docker compose build --push` reads the project. The targets are those of the selected services. */
export function readComposeProject(request: ResolveRequest): ComposeReading {
  return (require("./project") as typeof import("./project")).readComposeProject(request);
}

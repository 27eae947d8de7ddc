// A Yamlfile as a definition: the targets that it offers. Only a file that is one loads the YAML library.
import type { Source } from "../../text";
import { frontendOf, isDockerfile } from "./detect";

export { findYamlfile, frontendOf, isNamedYamlfile, looksLikeYamlfile, pathFrom, type FoundYamlfile } from "./detect";

export interface YamlfileTargets {
  names: string[];
  /** The one that is built when none is asked for. */
  default?: string;
  warnings: string[];
}

export function listYamlfileTargets(source: Source): YamlfileTargets {
  // A file for another frontend need not be one that we understand. It then has one target.
  const opaque = { names: ["default"], default: "default", warnings: [] };
  if (isDockerfile(source.text)) return opaque;
  const { readDocument, defaultTargetOf, targetNamesOf } = require("./syntax") as typeof import("./syntax");
  const foreign = frontendOf(source, {}) !== undefined;
  const document = foreign ? undefined : readDocument(source);
  const names = document ? [...document.targets.keys()] : targetNamesOf(source);
  return names.length ? { names, default: defaultTargetOf(names), warnings: document?.warnings ?? [] } : opaque;
}

// buildx takes a login for one repository, or for some actions, from a Docker config of its own:
// buildx/config/HOST[/REPOSITORY][@ACTION,…]/config.json. docker/login-action writes one for its `scope`.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Environment } from "../../text";
import { configFolder } from "./docker-config";
import { apiHost } from "../reference";

export interface LoginScope {
  registry: string;
  /** The repository, within its registry. */
  path: string;
  /** The actions, separated by commas. */
  actions: string;
}

/**
 * The folders of the configs for a repository, the narrowest first. buildx would use one of the `fitting` ones. The
 * `others` are scoped to other actions, and are tried last, so that a login for pushes also serves a refresh.
 */
export function scopedConfigs(
  { registry, path, actions }: LoginScope,
  environment: Environment,
): { fitting: string[]; others: string[] } {
  const root = join(environment("BUILDX_CONFIG") || join(configFolder(environment), "buildx"), "config");
  const host = apiHost(registry);
  const found = [[host, ...path.split("/")], [host]].flatMap((parts) => {
    const parent = join(root, ...parts.slice(0, -1));
    return namesIn(parent)
      .map((name) => ({ folder: join(parent, name), ...parseName(name) }))
      .filter(({ subject }) => subject === parts.at(-1))
      .sort((a, b) => b.limits.length - a.limits.length);
  });
  const wanted = actions.split(",");
  const fitting = found.filter(({ limits }) => limits.every((action) => wanted.includes(action)));
  const others = found.filter((config) => !fitting.includes(config));
  return { fitting: fitting.map(({ folder }) => folder), others: others.map(({ folder }) => folder) };
}

function parseName(name: string): { subject?: string; limits: string[] } {
  const [subject, limits = ""] = name.split("@");
  return { subject, limits: limits.split(",").flatMap((action) => action.trim() || []) };
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

// How `docker compose` finds its files, its variables and its project's name.
import { basename, delimiter, dirname, join, resolve } from "node:path";
import { BakeError, clip, decodeSource, environmentOf, type Environment, type Source } from "../../text";
import { UNKNOWN, tryParseBool } from "../../target";
import type { ResolveRequest } from "../request";
import { readEnvFiles } from "./variables/env-file";
import { hasHole } from "./variables/interpolate";
import { declaredName, type Project } from "./model";
import { isAddress, nameOf } from "./paths";
import { firstOf, isFile, type ComposeReader } from "./reading";
import { dependsOnUnknown, partialText } from "./read-node";

const FILES = ["compose.yaml", "compose.yml", "docker-compose.yml", "docker-compose.yaml"];
const OVERRIDES = [
  "compose.override.yml",
  "compose.override.yaml",
  "docker-compose.override.yml",
  "docker-compose.override.yaml",
];

export function discoverProject(request: ResolveRequest, reading: ComposeReader): Project {
  const shell = firstOf(
    environmentOf(request.variables ?? {}),
    reading.environment,
    environmentOf({ PWD: request.directory }),
  );
  const named = request.files?.length ? request.files : undefined;

  // One `.env` may say where the project is, and the project's folder may hold another. The first one wins.
  const firstFiles = envFilesOf(folderOf(named ?? [], reading), request, shell, reading);
  const early = withFiles(shell, firstFiles, reading);
  const files = named ?? filesOfVariable(early, reading) ?? lookUp(reading);
  const folder = folderOf(files, reading);
  const laterFiles = envFilesOf(folder, request, shell, reading).filter((file) => !firstFiles.includes(file));
  const variables = withFiles(early, laterFiles, reading);

  const sources = files.map((file) => sourceOf(file, request, reading));
  const name = projectName(sources, folder, variables, reading);
  return { sources, folder, variables: firstOf(environmentOf({ COMPOSE_PROJECT_NAME: name }), variables) };
}

/** A variable that steers Compose itself. */
export function setting(name: string, variables: Environment): string {
  const value = variables(name) ?? "";
  if (hasHole(value)) throw new BakeError(dependsOnUnknown(name));
  return value;
}

function folderOf(files: string[], reading: ComposeReader): string {
  return nameOf(dirname(files.find((file) => file !== "-") ?? "."), reading);
}

function envFilesOf(folder: string, request: ResolveRequest, shell: Environment, reading: ComposeReader): string[] {
  const asked = request.compose?.envFiles ?? [];
  const files = asked.length ? asked : setting("COMPOSE_ENV_FILES", shell).split(",").filter(Boolean);
  if (files.length) return files.filter((file) => file !== "/dev/null");
  const dotEnv = nameOf(join(folder, ".env"), reading);
  return isFile(reading, dotEnv) && !tryParseBool(setting("COMPOSE_DISABLE_ENV_FILE", shell)) ? [dotEnv] : [];
}

function withFiles(outer: Environment, files: string[], reading: ComposeReader): Environment {
  const values = readEnvFiles(files, outer, reading);
  return firstOf(outer, (name) => values.get(name));
}

function filesOfVariable(variables: Environment, reading: ComposeReader): string[] | undefined {
  const value = setting("COMPOSE_FILE", variables);
  if (!value) return undefined;
  const files = value.split(setting("COMPOSE_PATH_SEPARATOR", variables) || delimiter);
  const missing = files.find((file) => file !== "-" && !isFile(reading, file));
  if (missing !== undefined) throw new BakeError(`COMPOSE_FILE names "${clip(missing)}", but there is no such file`);
  return files;
}

function lookUp(reading: ComposeReader): string[] {
  for (let folder = reading.directory; ; folder = dirname(folder)) {
    const main = firstIn(folder, FILES, reading);
    if (main.length) return [...main, ...firstIn(folder, OVERRIDES, reading)];
    if (dirname(folder) !== folder) continue;
    throw new BakeError(`no Compose file in ${reading.directory} or a folder above it; looked for ${FILES.join(", ")}`);
  }
}

function firstIn(folder: string, names: string[], reading: ComposeReader): string[] {
  const [first, ...others] = names
    .map((name) => nameOf(join(folder, name), reading))
    .filter((file) => isFile(reading, file));
  if (others.length) reading.warn(`${first} is read, and not ${others.join(" or ")} beside it`);
  return first ? [first] : [];
}

function sourceOf(file: string, request: ResolveRequest, reading: ComposeReader): Source {
  if (isAddress(file)) throw new BakeError("a Compose file must be a local one; check it out and give its path");
  if (file !== "-") return reading.source(file);
  if (!request.stdin) throw new BakeError(`the file "-" is standard input, which only the command reads`);
  return decodeSource(request.stdin(), "stdin");
}

function projectName(sources: Source[], folder: string, variables: Environment, reading: ComposeReader): string {
  const normal = (name: string): string =>
    name
      .toLowerCase()
      .replace(/[^a-z0-9_-]/g, "")
      .replace(/^[_-]+/, "");
  const explicit = variables("COMPOSE_PROJECT_NAME");
  if (explicit && !hasHole(explicit) && normal(explicit) !== explicit) {
    throw new BakeError(`COMPOSE_PROJECT_NAME must start with a-z or 0-9, and hold only those, "_" and "-"`);
  }
  if (explicit) return explicit;

  const declared = declaredName(sources, variables, reading);
  const name = declared ? partialText(declared) : basename(resolve(reading.directory, folder));
  if (hasHole(name)) return UNKNOWN;
  if (normal(name)) return normal(name);
  if (declared) throw new BakeError("the project's name needs a letter from a to z, or a digit", declared.span);
  throw new BakeError(
    `${sources[0]!.name}: the folder "${clip(name)}" gives the project no name; set "name" in the file`,
  );
}

// Reads the files of a request, in whatever languages, into one definition.
import { basename, resolve } from "node:path";
import { BakeError, clip, didYouMean, type Environment, type Source } from "../../text";
import type { BakeReading } from "../bake";
import type { ComposeReading } from "../compose";
import { mergeBlocks, type DefinitionPart, type Definition } from "../definition";
import { folderOf, readFiles } from "./files";
import { about, parseBool, tryParseBool } from "../../target";
import { checkTargets } from "../limits";
import { mergeRelativeToFiles } from "./relative-paths";
import type { ResolveRequest } from "../request";

export function loadDefinition(request: ResolveRequest): Definition {
  if (request.compose) return loadProject(request);
  const files = readFiles(request);
  const sourcesOf = (format: string): Source[] =>
    files.filter((file) => file.format === format).map((file) => file.source);
  const yamlfiles = sourcesOf("yamlfile").map(readYamlfile);
  const compose = readCompose(sourcesOf("compose"), request);
  const bakeFiles = files.filter(({ format }) => format === "hcl" || format === "json");
  const bake: BakeReading | undefined =
    bakeFiles.length > 0
      ? (require("../bake") as typeof import("../bake")).readBake(bakeFiles, request, variableEnvironment(request))
      : undefined;

  // Bake files apply last, whatever the order in which the files were named.
  const readings = [...yamlfiles, compose, bake].filter((reading) => reading !== undefined);
  const blocks = readings.flatMap((reading) => reading.blocks);
  const targets = pathsAreRelativeToFiles(request) ? mergeRelativeToFiles(blocks) : mergeBlocks(blocks);
  about(files.map(({ source }) => source.name).join(", "), undefined, () => checkTargets(targets.size));
  const groups = new Map(readings.flatMap((reading) => [...reading.groups]));
  for (const [label, names] of bake?.matrices ?? []) if (!groups.has(label)) groups.set(label, { targets: names });
  const fallback = yamlfiles.findLast((reading) => reading.default !== undefined)?.default;
  if (
    fallback &&
    fallback !== "default" &&
    !groups.has("default") &&
    !bake?.blocks.some(({ name }) => name === "default")
  ) {
    groups.set("default", { targets: [fallback] });
  }

  const unused = unusedVariables(request, bake?.variableNames ?? [], sourcesOf("compose"));
  return {
    targets,
    groups,
    variables: bake?.variables ?? (() => []),
    unpushed: [],
    usesClock: bake?.usesClock ?? false,
    projectFolders: projectFoldersOf(sourcesOf("compose"), request),
    secretVariables: new Map(),
    fromEnvironment: readings.flatMap((reading) => reading.fromEnvironment),
    warnings: [...readings.flatMap((reading) => reading.warnings), ...unused],
  };
}

/** The environment as variables and `--set args.NAME` see it. */
export function variableEnvironment({ environment }: ResolveRequest): Environment | undefined {
  return tryParseBool(environment("BUILDX_BAKE_DISABLE_VARS_ENV_LOOKUP")) ? undefined : environment;
}

function pathsAreRelativeToFiles({ environment }: ResolveRequest): boolean {
  const name = "BUILDX_BAKE_FILE_RELATIVE_PATHS";
  return about(name, undefined, () => parseBool(environment(name)?.trim() || "false"));
}

function loadProject(request: ResolveRequest): Definition {
  const { readComposeProject } = require("../compose") as typeof import("../compose");
  const project = readComposeProject(request);
  const { blocks, ...declared } = fromServices(project);
  const { unpushed, services, secretVariables } = project;
  const projectFolders = projectFoldersOf(project.sources, request);
  const targets = mergeBlocks(blocks);
  return {
    ...declared,
    targets,
    variables: () => [],
    unpushed,
    usesClock: false,
    projectFolders,
    services,
    secretVariables,
  };
}

function projectFoldersOf(sources: Source[], { directory }: ResolveRequest): string[] {
  return [...new Set(sources.map((source) => resolve(directory, folderOf(source) ?? ".")))];
}

function readCompose(sources: Source[], request: ResolveRequest): DefinitionPart | undefined {
  if (!sources[0]) return undefined;
  const { readComposeAsBuildx } = require("../compose") as typeof import("../compose");
  return fromServices(readComposeAsBuildx(sources, request), folderOf(sources[0]));
}

function fromServices(
  { targets, defaults, spanOf, fromEnvironment, warnings }: ComposeReading,
  folder?: string,
): DefinitionPart {
  const blocks = [...targets].map(([name, attributes]) => ({
    name,
    attributes,
    inherits: [],
    folder,
    spanOf: (attribute: string) => spanOf(name, attribute),
  }));
  return { blocks, groups: new Map([["default", { targets: defaults }]]), fromEnvironment, warnings };
}

function readYamlfile(source: Source): DefinitionPart & { default?: string } {
  const context = folderOf(source);
  if (context === undefined) throw new BakeError("a Yamlfile cannot come from stdin: its folder is its context");
  const { listYamlfileTargets } = require("../yamlfile") as typeof import("../yamlfile");
  const { names, warnings, default: chosen } = listYamlfileTargets(source);
  const file = { context, dockerfile: basename(source.name) };
  const blocks = names.map((name) => ({ name, attributes: { ...file, target: name }, inherits: [] }));
  return { blocks, groups: new Map(), fromEnvironment: [], warnings, default: chosen };
}

/** A Compose file declares no variables, so any name that it mentions counts as one. */
function unusedVariables({ variables = {} }: ResolveRequest, declared: string[], composeFiles: Source[]): string[] {
  const isUsed = (name: string): boolean =>
    declared.includes(name) ||
    declared.includes(name.replace(/_JSON$/, "")) ||
    composeFiles.some(({ text }) => text.includes(name));
  return Object.keys(variables)
    .filter((name) => !isUsed(name))
    .map(
      (name) => `no file declares the variable "${clip(name)}", so its value is ignored${didYouMean(name, declared)}`,
    );
}

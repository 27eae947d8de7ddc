// Suggests the option `only` where several images copy one whole workspace.
import { dirname, relative, sep } from "node:path";
import {
  assignmentsOf,
  flagValues,
  mountsOf,
  parseDockerfile,
  sourcesOf,
  type Dockerfile,
  type Instruction,
  type Stage,
} from "../../dockerfile";
import {
  findDockerfile,
  loadSuggestions,
  pathOf,
  placeAt,
  type BuildOutline,
  type Disk,
  type Folder,
} from "../../sources";
import { localPathOf, type Target } from "../../target";
import { BakeError } from "../../text";

type WorkspaceTarget = BuildOutline & { name: string; context: Folder };

const { isWorkspace, membersWithInstallScripts, suggestLines } = loadSuggestions();

/** Returns nothing unless two or more targets copy the same whole workspace. */
export function suggestOnly(disk: Disk, directory: string, targets: Record<string, Target>): string | undefined {
  const all = Object.entries(targets).flatMap(
    ([name, target]) => unlessInvalid(() => workspaceTargetOf(disk, directory, name, target)) ?? [],
  );
  const sharing = all.filter((each) => all.some((other) => other !== each && other.context === each.context));
  if (sharing.length === 0) return undefined;

  const contexts = [...new Set(sharing.map(({ context }) => context))];
  const everyContext = Object.values(targets).flatMap((target) => contextOf(disk, directory, target) ?? []);
  const lines = contexts.flatMap((context) => {
    const builds = sharing.filter((each) => each.context === context);
    const inside = everyContext
      .map(({ prefix }) => pathFrom(context, prefix))
      .filter((path) => /^(?!\.\.)./.test(path));
    const lists = unlessInvalid(() => suggestLines(disk, context, builds, inside));
    return builds.map(({ name }, index) => lineFor(name, lists?.[index] ?? []));
  });
  const scripted = contexts.flatMap((context) => membersWithInstallScripts(disk, context));
  const caveat =
    `Some members have install scripts, which may fail without their sources: ${scripted.slice(0, 3).join(", ")}${scripted.length > 3 ? " and others" : ""}.\n` +
    "Let each build install only its own packages, as `pnpm install --filter NAME...` does.";
  return [
    `${sharing.length} images copy a whole workspace, so an edit anywhere in it rebuilds them all.`,
    "With this option in the Pulumi program, each is rebuilt only for its own packages:",
    "only: {",
    ...lines,
    "},",
    "The packages are a guess from the Dockerfiles. To prove that a list gives the same image, run",
    "`pulumi-bake build TARGET --only TARGET=LINE --verify`, with one --only for each line.",
    ...(scripted.length > 0 ? [caveat] : []),
  ].join("\n");
}

function lineFor(name: string, list: string[]): string {
  const key = /^[a-z_]\w*$/i.test(name) ? name : JSON.stringify(name);
  if (list.length === 0) return `  // ${key}: ["package:DIR"], where DIR is the folder of its package`;
  return `  ${key}: [${list.map((line) => JSON.stringify(line)).join(", ")}],`;
}

/** A preview reports a Dockerfile or a manifest that is missing or broken. */
function unlessInvalid<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof BakeError) return undefined;
    throw error;
  }
}

function contextOf(disk: Disk, directory: string, target: Target): Folder | undefined {
  const path = localPathOf(target.context || ".");
  return path === undefined ? undefined : placeAt(disk, directory, path)?.root;
}

function pathFrom(context: Folder, path: string): string {
  return relative(context.prefix, path).replaceAll(sep, "/");
}

function workspaceTargetOf(disk: Disk, directory: string, name: string, target: Target): WorkspaceTarget | undefined {
  const context = contextOf(disk, directory, target);
  if (!context || !isWorkspace(disk, context)) return undefined;
  const found = findDockerfile(disk, directory, target)?.file;
  const file = parseDockerfile(found ?? { name, text: target["dockerfile-inline"] ?? "" });
  const expand = expanderOf(file, target);
  const stages = reachedStages(file, target.target, expand);
  const sources = stages.flatMap(({ body }) => body.flatMap(contextSourcesOf)).map(expand);
  const isEverything = (source: string) => /^(\.?\/?|(\.\/)?\*)$/.test(source);
  if (!sources.some(isEverything)) return undefined;

  const commands = stages.flatMap(({ base, body }) => [`FROM ${base}`, ...body.map(({ text }) => text)]);
  return {
    name,
    context,
    commands: expand(commands.join("\n")),
    sources: sources.filter((source) => !isEverything(source)),
    hints: [...(found ? [pathFrom(context, dirname(pathOf(found.entry)))] : []), name],
  };
}

/** The paths that an instruction takes from the main context. */
function contextSourcesOf(instruction: Instruction): string[] {
  if (instruction.keyword === "RUN") {
    return mountsOf(instruction)
      .filter((mount) => (mount.get("type") ?? "bind") === "bind" && !mount.has("from"))
      .map((mount) => mount.get("source") ?? mount.get("src") ?? ".");
  }
  const isCopy = ["COPY", "ADD"].includes(instruction.keyword) && flagValues(instruction, "from").length === 0;
  return isCopy ? sourcesOf(instruction) : [];
}

/** Good enough for a guess: one value for each variable, whatever its stage. */
function expanderOf({ globals, stages }: Dockerfile, { args = {} }: Target): (text: string) => string {
  const declarations = [...globals, ...stages.flatMap(({ body }) => body)].filter(({ keyword }) => keyword === "ARG");
  const defaults = declarations.flatMap(assignmentsOf).filter(([, value]) => value !== undefined);
  const values = new Map([...defaults.map(([name, value]) => [name, value] as const), ...Object.entries(args)]);
  return (text) =>
    text.replace(
      /\$\{(\w+)[^}]*\}|\$(\w+)/g,
      (all, braced?: string, bare?: string) => values.get((braced ?? bare)!) ?? all,
    );
}

function reachedStages({ stages }: Dockerfile, target: string | undefined, expand: (text: string) => string): Stage[] {
  const named = (name: string) =>
    stages.filter((stage) => [stage.name, `${stage.index}`].includes(expand(name).toLowerCase()));
  const reached = new Set(target ? named(target) : stages.slice(-1));
  for (const { base, body } of reached) {
    const mounted = body.flatMap((line) => (line.keyword === "RUN" ? mountsOf(line) : []));
    const sources = [
      ...body.flatMap((line) => flagValues(line, "from")),
      ...mounted.flatMap((mount) => mount.get("from") ?? []),
    ];
    for (const stage of [base, ...sources].flatMap(named)) reached.add(stage);
  }
  return [...reached];
}

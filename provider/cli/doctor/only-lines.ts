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
  guessPackages,
  isWorkspace,
  membersWithInstallScripts,
  pathOf,
  placeAt,
  type Disk,
  type Folder,
} from "../../sources";
import { localPathOf, type Target } from "../../target";
import { BakeError } from "../../text";

interface WorkspaceTarget {
  name: string;
  context: Folder;
  packages: string[];
}

/** Returns nothing unless two or more targets copy the same whole workspace. */
export function suggestOnly(disk: Disk, directory: string, targets: Record<string, Target>): string | undefined {
  const all = Object.entries(targets).flatMap(([name, target]) => {
    try {
      return workspaceTargetOf(disk, directory, name, target) ?? [];
    } catch (error) {
      // A preview reports a Dockerfile that is missing or broken.
      if (error instanceof BakeError) return [];
      throw error;
    }
  });
  const sharing = all.filter((each) => all.some((other) => other !== each && other.context === each.context));
  if (sharing.length === 0) return undefined;

  const lines = sharing.map(({ name, packages }) => {
    const key = /^[a-z_]\w*$/i.test(name) ? name : JSON.stringify(name);
    if (packages.length === 0) return `  // ${key}: ["package:DIR"], where DIR is the folder of its package`;
    return `  ${key}: [${packages.map((folder) => JSON.stringify(`package:${folder}`)).join(", ")}],`;
  });
  const scripted = [...new Set(sharing.flatMap(({ context }) => membersWithInstallScripts(disk, context)))];
  const caveat =
    `Some members have install scripts, which may fail without their sources: ${scripted.slice(0, 3).join(", ")}${scripted.length > 3 ? " and others" : ""}.\n` +
    "Let each build install only its own packages, as `pnpm install --filter NAME...` does.";
  return [
    `${sharing.length} images copy a whole workspace, so an edit anywhere in it rebuilds them all.`,
    "With this option in the Pulumi program, each is rebuilt only for its own packages:",
    "only: {",
    ...lines,
    "},",
    "The packages are a guess from the Dockerfiles. To see what a build would lose, run",
    "`pulumi-bake sources TARGET --only package:DIR --left-out`.",
    ...(scripted.length > 0 ? [caveat] : []),
  ].join("\n");
}

function workspaceTargetOf(disk: Disk, directory: string, name: string, target: Target): WorkspaceTarget | undefined {
  const path = localPathOf(target.context || ".");
  const context = path === undefined ? undefined : placeAt(disk, directory, path)?.root;
  if (!context || !isWorkspace(disk, context)) return undefined;
  const found = findDockerfile(disk, directory, target)?.file;
  const file = parseDockerfile(found ?? { name, text: target["dockerfile-inline"] ?? "" });
  const expand = expanderOf(file, target);
  const instructions = reachedStages(file, target.target, expand).flatMap(({ body }) => body);
  if (!instructions.some(copiesEverything)) return undefined;

  const script = instructions.map(({ text }) => expand(text)).join("\n");
  const beside = found ? [relative(context.prefix, dirname(pathOf(found.entry))).replaceAll(sep, "/")] : [];
  return { name, context, packages: guessPackages(disk, context, script, [...beside, name]) };
}

function copiesEverything(instruction: Instruction): boolean {
  const isEverything = (source = ".") => /^(\.?\/?|(\.\/)?\*)$/.test(source);
  if (instruction.keyword === "RUN") {
    return mountsOf(instruction).some(
      (mount) =>
        (mount.get("type") ?? "bind") === "bind" &&
        !mount.has("from") &&
        isEverything(mount.get("source") ?? mount.get("src")),
    );
  }
  const isCopy = ["COPY", "ADD"].includes(instruction.keyword) && flagValues(instruction, "from").length === 0;
  return isCopy && sourcesOf(instruction).some((source) => isEverything(source));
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

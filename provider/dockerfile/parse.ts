// Groups instructions into stages, and reads the arguments of those that bear on which files are read.
import { BakeError, clip, didYouMean, type Source } from "../text";
import { directivesOf, located, readInstructions, type Instruction } from "./instructions";
import { DockerfileRefusal, unknownName } from "./refusal";
import { heredocOf, jsonWords, splitAtBlanks, splitFields, splitFirst, splitQuoted } from "./words";

export interface Stage {
  index: number;
  /** In lower case. */
  name?: string;
  /** Not yet expanded. */
  base: string;
  from: Instruction;
  body: Instruction[];
}

export interface Dockerfile {
  name: string;
  directives: Map<string, string>;
  escape: string;
  /** The ARG lines before the first FROM. */
  globals: Instruction[];
  stages: Stage[];
}

const MAX_STAGES = 1000;

const COPY_FLAGS = ["chown", "chmod", "link", "exclude"];
const KNOWN_FLAGS = new Map([
  ["FROM", ["platform"]],
  ["ARG", []],
  ["ENV", []],
  ["ONBUILD", []],
  ["RUN", ["mount", "network", "security", "device"]],
  ["COPY", [...COPY_FLAGS, "from", "parents"]],
  ["ADD", [...COPY_FLAGS, "checksum", "keep-git-dir", "unpack"]],
]);
const MOUNT_KEYS = new Set(
  "type from source target dst destination ro readonly rw readwrite required size id sharing mode uid gid env".split(
    " ",
  ),
);

/** Throws a BakeError for what BuildKit refuses, or what only a newer one would understand. */
export function parseDockerfile(source: Source): Dockerfile {
  const directives = directivesOf(source.text);
  const escape = directives.get("escape") ?? "\\";
  if (escape !== "\\" && escape !== "`") throw new DockerfileRefusal(`${source.name}:1: the escape must be \\ or \``);

  const globals: Instruction[] = [];
  const stages: Stage[] = [];
  for (const instruction of readInstructions(source, escape)) {
    located(instruction.where, () => {
      if (instruction.keyword === "FROM") stages.push(stageOf(instruction, stages.length));
      else if (stages.length > 0) stages.at(-1)!.body.push(instruction);
      else if (instruction.keyword === "ARG") globals.push(instruction);
      else throw new DockerfileRefusal(`${instruction.keyword} comes before the first FROM`);
    });
  }
  if (stages.length === 0) throw new DockerfileRefusal(`${source.name}:1: there is no FROM`);
  return { name: source.name, directives, escape, globals, stages };
}

function stageOf(from: Instruction, index: number): Stage {
  if (index === MAX_STAGES) throw new BakeError(`the file has more stages than the limit of ${MAX_STAGES}`);
  const [base, as, name, more] = splitAtBlanks(from.rest);
  if (!base || more || (as && (!name || as.toLowerCase() !== "as"))) {
    throw new DockerfileRefusal("FROM takes an image, or an image, AS and a name");
  }
  if (name && !/^[a-z][\w.-]*$/i.test(name))
    throw new DockerfileRefusal(`${JSON.stringify(clip(name))} is not a valid name for a stage`);
  return { index, name: name?.toLowerCase(), base, from, body: [] };
}

/** A flag that we do not know could change what is read. */
export function checkFlags({ keyword, flags }: Instruction): void {
  const unknown = flags.find(({ name }) => KNOWN_FLAGS.get(keyword)?.includes(name) === false);
  if (!unknown) return;
  const known = KNOWN_FLAGS.get(keyword)!.map((name) => `--${name}`);
  throw unknownName(`flag --${clip(unknown.name, 40)} of ${keyword}`, didYouMean(`--${unknown.name}`, known));
}

export function flagValues({ flags }: Instruction, name: string): string[] {
  return flags.filter((flag) => flag.name === name).map(({ value }) => value ?? "true");
}

/** The names and values of an ARG or ENV, not yet expanded. */
export function assignmentsOf({ keyword, rest, escape }: Instruction): [name: string, value?: string][] {
  const words = splitQuoted(rest, escape);
  if (keyword === "ENV" && !words[0]?.includes("=")) return [splitFirst(rest)];
  return words.map(splitAtEquals);
}

/** The sources of a COPY or ADD that are not heredocs, not yet expanded. */
export function sourcesOf({ rest }: Instruction): string[] {
  return (jsonWords(rest) ?? splitAtBlanks(rest)).slice(0, -1).filter((word) => !heredocOf(word));
}

/** The settings of each `--mount`, not yet expanded. */
export function mountsOf(run: Instruction): Map<string, string | undefined>[] {
  return flagValues(run, "mount").map((mount) => {
    const settings = new Map<string, string | undefined>();
    for (const [written, value] of splitFields(mount).map(splitAtEquals)) {
      const key = written.toLowerCase().replace(/^src$/, "source");
      if (!MOUNT_KEYS.has(key)) throw unknownName(`mount option "${clip(key, 40)}"`, didYouMean(key, MOUNT_KEYS));
      settings.set(key, value);
    }
    return settings;
  });
}

function splitAtEquals(word: string): [string, string?] {
  const equals = word.indexOf("=");
  return equals < 0 ? [word] : [word.slice(0, equals), word.slice(equals + 1)];
}

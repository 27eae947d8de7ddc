// The steps that set variables, labels and the workdir, and the differences between a Yamlfile's args and ARG.
import { posix } from "node:path";
import { expandWord } from "../../dockerfile";
import { BakeError, type Span } from "../../text";
import {
  RESERVED,
  checkPathLimits,
  literalOf,
  variablesOf,
  type Assignment,
  type ExpandedText,
  type Word,
} from "../../definition/yamlfile/syntax";
import { add, declareArg } from "./dockerfile";
import { spellKey, spellWord } from "./spell";
import { noteFolder, type StageState } from "./state";

/** BuildKit gives these to every run by itself, and keeps them out of the history unless they are declared. */
const PROXY = /^(http|https|ftp|no|all)_proxy$/i;
const LONGEST_IN_A_PATH = 512;

export function compileEnv(state: StageState, span: Span, vars: Assignment[]): void {
  const { env, args, stale, values } = state.variables;
  addPairs(state, span, "ENV", vars);
  for (const [name, value] of vars.map(({ name, value }) => [name, evaluate(state, value)] as const)) {
    values.set(name, value);
    env.add(name);
    args.delete(name);
    stale.delete(name);
  }
}

export function addPairs(state: StageState, span: Span, keyword: "ENV" | "LABEL", vars: Assignment[]): void {
  const pairs = vars.map(({ name, value }) => {
    const key = spellKey(name, (needed) => declareArg(state.stage, span, needed));
    return `${key}=${spellValue(state, span, value.word)}`;
  });
  if (pairs.length) add(state.stage, span, `${keyword} ${pairs.join(" \\\n    ")}`);
}

export function compileArg(state: StageState, span: Span, vars: Assignment[]): void {
  const { buildArgs, env, args, stale, values } = state.variables;
  const fresh = vars.filter(({ name }) => !env.has(name) && !args.has(name));
  const unset = fresh.filter(({ name }) => !buildArgs.has(name));
  const names = new Set(unset.map(({ name }) => name));

  const declarations = fresh.map(({ name, value }, index) => {
    let { word } = value;
    // In one ARG, each entry sees those before it. So one that names another is worked out ahead.
    if (names.has(name) && variablesOf(word).some((used) => used.name !== name && names.has(used.name))) {
      const ahead = `${RESERVED}DEFAULT_${index}`;
      add(state.stage, span, `ARG ${ahead}=${spellValue(state, span, word)}`);
      word = [{ name: ahead, modifier: "", operands: [] }];
    }
    // A variable of the base image is an earlier value too.
    const yields = state.onImage && names.has(name) && /^[\p{L}_][\p{L}\p{Nd}_]*$/u.test(name);
    const modifier = state.stage.file.syntax.unsetDefaults ? "-" : ":-";
    return `${name}=${spellValue(state, span, yields ? [{ name, modifier, operands: [word] }] : word)}`;
  });
  if (declarations.length) add(state.stage, span, `ARG ${declarations.join(" \\\n    ")}`);

  for (const [name, value] of unset.map(({ name, value }) => [name, evaluate(state, value)] as const)) {
    values.set(name, value);
  }
  for (const { name } of fresh) {
    args.add(name);
    stale.delete(name);
    state.stage.declared.add(name);
  }
}

export function compileWorkdir(state: StageState, span: Span, path: ExpandedText): void {
  add(state.stage, span, `WORKDIR ${spellValue(state, span, path.word)}`);
  const text = evaluate(state, path);
  const own = literalOf(path.word) !== undefined ? "literal" : state.onImage ? "guessed" : "computed";
  const inherited = own === "literal" && !text.startsWith("/");
  state.workdir = {
    path: posix.resolve(state.workdir.path, text),
    certainty: inherited ? state.workdir.certainty : own,
  };
  checkPathLimits({ text: state.workdir.path, span }, "the workdir");
  if (state.workdir.certainty === "literal") noteFolder(state.files, state.workdir.path);
  else state.files.filled.add("/");
}

/** All build args reach a run, declared or not. */
export function declareBuildArgs(state: StageState, span: Span): void {
  for (const name of state.variables.buildArgs.keys()) if (!PROXY.test(name)) declareBuildArg(state, span, name);
}

/** Ends a target that others start from. Where the base image sets one of these names, the next FROM brings it back. */
export function emptyArgs({ stage, node, variables: { args, buildArgs } }: StageState): void {
  const names = [...args].filter((name) => !buildArgs.has(name));
  if (names.length) add(stage, node.recipe.span, `ARG ${names.map((name) => `${name}=`).join(" ")}`);
}

/** Spells a value for the next instruction, after declaring all that it uses. */
export function spellValue(state: StageState, span: Span, word: Word): string {
  for (const { name } of variablesOf(word)) declareBuildArg(state, span, name);
  return spellWord(hideStale(word, state.variables.stale), (name) => declareArg(state.stage, span, name));
}

/** No sooner than it is needed, since ARG writes its value into the image's history. */
function declareBuildArg({ stage, variables: { buildArgs, env } }: StageState, span: Span, name: string): void {
  if (buildArgs.has(name) && !env.has(name)) declareArg(stage, span, name);
}

function hideStale(word: Word, stale: Set<string>): Word {
  return word.map((part) => {
    if (typeof part === "string") return part;
    const modifier = stale.has(part.name) ? part.modifier.replace(/^[-+?]/, ":$&") : part.modifier;
    return { ...part, modifier, operands: part.operands.map((operand) => hideStale(operand, stale)) };
  });
}

/** Our own idea of a value. It never enters the image, and only helps to tell where a relative path starts. */
function evaluate({ variables: { values } }: StageState, { text, word }: ExpandedText): string {
  try {
    return literalOf(word) ?? expandWord(text, (name) => values.get(name)?.slice(0, LONGEST_IN_A_PATH));
  } catch (error) {
    if (error instanceof BakeError) return "";
    throw error;
  }
}

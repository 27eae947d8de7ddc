// One step of a target, read from the checked tree.
import { BakeError, clip, didYouMean, type Span } from "../../../text";
import { nodeAt, type YamlNode } from "../../../text/yaml";
import { entriesOf, fieldOf, itemsOf, pathOf, textOf, type Text, type Warnings } from "./fields";
import { COMMAND_FORMS, STEP_KINDS, YES, kindSchemas, secretSchema, stepSchema } from "./schema";
import { warnOfUnknownKeys } from "./unknown-keys";
import { parseWord, splitCommand, type Word } from "./word";

/** A value that is expanded. */
export interface ExpandedText extends Text {
  word: Word;
}

export interface Assignment {
  name: string;
  value: ExpandedText;
}

export interface Secret {
  id: string;
  target?: string;
  env?: string;
  optional: boolean;
  mode?: number;
  uid?: number;
  gid?: number;
}

/** What a run or an entrypoint starts. */
export type StepCommand = { script: Text } | { argv: string[] };

interface Placed {
  span: Span;
}

export interface RunStep extends Placed {
  kind: "run";
  command: StepCommand;
  env: Assignment[];
  workdir?: ExpandedText;
  secrets: Secret[];
}

export interface CopyStep extends Placed {
  kind: "copy";
  /** Absent for the context. */
  from?: Text;
  src: Text[];
  dest: string;
}

export type Step =
  | RunStep
  | CopyStep
  | (Placed & { kind: "env" | "arg" | "label"; vars: Assignment[] })
  | (Placed & { kind: "workdir"; path: ExpandedText })
  | (Placed & { kind: "entrypoint"; command: StepCommand });

/** The compiler's own variables start so. */
export const RESERVED = "YAMLFILE__";

/** `where` names the target and the step for errors. */
export function readStep(node: YamlNode, where: string, warnings: Warnings): Step {
  const { kind, body, span } = kindOf(node, where);
  warnOfUnknownKeys(node, stepSchema, warnings);
  if ("vars" in kindSchemas[kind].shape && !nodeAt(body, "vars"))
    warnings.add(`this step sets nothing: its names belong under "vars"`, span);
  else warnOfUnknownKeys(body, kindSchemas[kind], warnings);
  switch (kind) {
    case "run": {
      const workdir = fieldOf(body, "workdir");
      return {
        kind,
        span,
        command: readCommand(body, kind, where, span),
        env: readAssignments(nodeAt(body, "env"), "env"),
        workdir: workdir && valueOf(workdir),
        secrets: itemsOf(nodeAt(body, "secrets")).map((secret) => readSecret(secret, warnings)),
      };
    }
    case "copy": {
      const from = fieldOf(body, "from");
      const src = itemsOf(nodeAt(body, "src")).map((item) => pathOf(item, "a source"));
      const dest = pathOf(nodeAt(body, "dest")!, "dest").text;
      return { kind, span, from: from?.text === "context" ? undefined : from, src, dest };
    }
    case "workdir":
      return { kind, span, path: valueOf(pathOf(nodeAt(body, "path")!, "path")) };
    case "entrypoint":
      return { kind, span, command: readCommand(body, kind, where, span) };
    default:
      return { kind, span, vars: readAssignments(nodeAt(body, "vars"), kind) };
  }
}

/** Whether `ARG` can declare this name. It neither unquotes nor expands one. */
export function isArgName(name: string): boolean {
  return /^(?!--)[^\s\p{C}="'\\]+$/u.test(name);
}

function kindOf(node: YamlNode, where: string) {
  const entries = entriesOf(node);
  const known = entries.flatMap(({ key, value }) => {
    const kind = STEP_KINDS.find((kind) => kind === key.text);
    return kind ? [{ kind, body: value, span: key.span }] : [];
  });
  const [first, second] = known.filter(({ body }) => body.kind === "map");
  if (first && !second) return first;
  if (second) {
    throw new BakeError(`${where} has both "${first!.kind}" and "${second.kind}"; make them two steps`, second.span);
  }
  if (known[0]) throw new BakeError(`${where} has an empty "${known[0].kind}"`, known[0].span);
  const { key } = entries.find(({ value }) => value.kind === "map") ?? entries[0] ?? {};
  const fault = key ? `is of the unknown kind "${clip(key.text)}"` : "is empty";
  const hint = (key && didYouMean(key.text, STEP_KINDS)) || `; a step has one of ${STEP_KINDS.join(", ")}`;
  throw new BakeError(`${where} ${fault}${hint}`, (key ?? node).span);
}

function readCommand(body: YamlNode, kind: "run" | "entrypoint", where: string, span: Span): StepCommand {
  const forms = COMMAND_FORMS.filter((form) => fieldOf(body, form));
  const [form] = forms;
  if (!form || forms.length > 1) {
    const has = forms.join(" and ") || "none";
    throw new BakeError(`${where}: "${kind}" takes exactly one of command, inline and script, but has ${has}`, span);
  }
  if (form === "script") return { script: pathOf(nodeAt(body, form)!, form) };
  const field = fieldOf(body, form)!;
  const split = kind === "entrypoint" && form === "command";
  return { argv: split ? splitCommand(field.text, field.span) : ["/bin/sh", "-c", field.text] };
}

/** Sorted by name: no entry sees another of its step, so their order means nothing. */
function readAssignments(node: YamlNode | undefined, kind: "env" | "arg" | "label"): Assignment[] {
  const assignments = entriesOf(node).map(({ key, value }) => {
    const name = key.type === "null" ? key.text : textOf(key).text;
    const fits = kind === "label" ? name : kind === "arg" ? isArgName(name) : /^[^=]+$/.test(name);
    if (!fits) throw new BakeError(`"${clip(name)}" is not a possible name in "${kind}"`, key.span);
    if (kind !== "label" && name.startsWith(RESERVED)) {
      throw new BakeError(`names that start with ${RESERVED} are reserved`, key.span);
    }
    return { name, value: valueOf(textOf(value)) };
  });
  return assignments.sort((a, b) => (a.name < b.name ? -1 : 1));
}

function valueOf({ text, span }: Text): ExpandedText {
  return { text, span, word: parseWord(text, span) };
}

function readSecret(node: YamlNode, warnings: Warnings): Secret {
  warnOfUnknownKeys(node, secretSchema, warnings);
  const [target, env] = [fieldOf(node, "target"), fieldOf(node, "env")];
  if (target && env) throw new BakeError(`a secret takes "target" or "env", not both`, env.span);
  const [optional, mode, uid, gid] = ["optional", "mode", "uid", "gid"].map((key) => {
    const field = nodeAt(node, key);
    return field?.kind === "scalar" ? (field.value ?? undefined) : undefined;
  });
  const written = fieldOf(node, "mode");
  if (written && /^[4-7][0-7]{2}$/.test(written.text) && Number(mode) > 0o777) {
    warnings.add(`with no leading 0 this mode is decimal; did you mean 0${written.text}?`, written.span);
  }
  return {
    id: pathOf(nodeAt(node, "id")!, "id").text,
    target: target?.text,
    env: env?.text,
    optional: optional === true || YES.some((word) => word === optional),
    ...({ mode, uid, gid } as Pick<Secret, "mode" | "uid" | "gid">),
  };
}

// Each step as one line, for the plan and the fingerprint. Two steps get the same line only if they do the same, so a
// change to this wording rebuilds every image that users have.
import type { Graph, GraphNode } from "./graph";
import { shortHash } from "./script";
import type { Assignment, StepCommand, Secret, Step } from "../definition/yamlfile/syntax";

const LONGEST_TEXT = 400;

export function describeSteps({ nodes }: Graph): Record<string, string[]> {
  return Object.fromEntries(nodes.map((node) => [node.id, linesOf(node)]));
}

function linesOf(node: GraphNode): string[] {
  const { platform, steps } = node.recipe;
  return [
    `from ${node.base ? originOf(node.base) : "scratch"}`,
    ...(platform ? [`platform ${platform}`] : []),
    ...steps.map((step) => [step.kind, ...wordsOf(step, node)].join(" ")),
  ];
}

function wordsOf(step: Step, node: GraphNode): string[] {
  switch (step.kind) {
    case "run":
      return [
        commandOf(step.command, node),
        ...(step.workdir ? ["workdir", quote(step.workdir.text)] : []),
        ...(step.env.length ? ["env", ...step.env.map(assignmentOf)] : []),
        ...step.secrets.flatMap(secretOf),
      ];
    case "copy": {
      const origin = node.origins.get(step);
      const sources = `[${step.src.map(({ text }) => quote(text)).join(", ")}]`;
      return [sources, ...(origin ? ["from", originOf(origin)] : []), "to", quote(step.dest)];
    }
    case "workdir":
      return [quote(step.path.text)];
    case "entrypoint":
      return [commandOf(step.command, node)];
    default:
      return step.vars.map(assignmentOf);
  }
}

function originOf(origin: GraphNode | string): string {
  return typeof origin === "string" ? origin : `target ${quote(origin.id)}`;
}

function commandOf(command: StepCommand, node: GraphNode): string {
  if ("script" in command)
    return `script ${quote(command.script.text)} #${node.scripts.get(command.script.text)!.hash}`;
  const [shell, flag, text, ...rest] = command.argv;
  const isShell = shell === "/bin/sh" && flag === "-c" && text !== undefined && !rest.length;
  return isShell ? quote(text) : `[${command.argv.map(quote).join(", ")}]`;
}

function assignmentOf({ name, value }: Assignment): string {
  return `${quote(name)}=${quote(value.text)}`;
}

function secretOf({ id, target, env, optional, mode, uid, gid }: Secret): string[] {
  const settings = Object.entries({ target, env, mode: mode?.toString(8).padStart(4, "0"), uid, gid });
  const given = settings.flatMap(([key, value]) => (value === undefined ? [] : [`${key}=${quote(String(value))}`]));
  return [`secret(${[quote(id), ...given, ...(optional ? ["optional"] : [])].join(", ")})`];
}

/** Pulumi shows these lines in double quotes, so single ones read better. */
function quote(text: string): string {
  if (text.length > LONGEST_TEXT) {
    return `${quote(text.slice(0, LONGEST_TEXT).replace(/\p{Cs}$/u, ""))}…#${shortHash(text)}`;
  }
  if (/^[\w./:@+${}-]+$/.test(text)) return text;
  return /['\p{Cc}]/u.test(text) ? JSON.stringify(text) : `'${text}'`;
}

// The format allows unknown keys, and they have no effect. Each gets a warning that says what to write instead.
import type * as z from "zod/mini";
import { clip, nearest } from "../../../text";
import { nodeAt, type YamlNode } from "../../../text/yaml";
import { entriesOf, type Warnings } from "./fields";

const fromBase = (what: string): string =>
  `a Yamlfile cannot set ${what}, so start "from" an image that has the one you want, or write a Dockerfile`;
const asStep = (step: string): string => `write it as a step: - ${step}`;
const inBakeFile = (attribute: string): string =>
  `give the target its "${attribute}" in a Bake file, or with the option \`set\``;

/** Keys that users of Dockerfiles, Compose and Bake reach for. */
const ADVICE: [keys: string[], advice: string][] = [
  [["user"], fromBase("the user")],
  [["healthcheck"], fromBase("a health check")],
  [["stopsignal"], fromBase("the stop signal")],
  [["expose", "ports"], "a Yamlfile cannot declare ports, so publish them where the container is started"],
  [["volume", "volumes"], "a Yamlfile cannot declare volumes, so mount them where the container is started"],
  [["chown", "chmod", "owner"], "a copy keeps owners and modes, so change them in a run step after it"],
  [["exclude"], "list those files in .dockerignore"],
  [["mount", "mounts", "cache", "network"], `a run can mount only "secrets", so write a Dockerfile for this`],
  [["shell"], "commands always go to /bin/sh, so start the other shell in the command"],
  [["cmd", "entrypoint"], asStep("entrypoint: { command: … }")],
  [["env", "environment"], asStep("env: { vars: { … } }")],
  [["arg", "args"], asStep("arg: { vars: { … } }")],
  [["label", "labels"], asStep("label: { vars: { … } }")],
  [["workdir"], asStep("workdir: { path: … }")],
  [["tag", "tags"], inBakeFile("tags")],
  [["image"], `name the base image in "from", and ${inBakeFile("tags")}`],
  [["context"], inBakeFile("context")],
];

/** A key that starts with `x-` is the author's own, as in a Compose file. */
export function warnOfUnknownKeys(node: YamlNode | undefined, schema: z.ZodMiniObject, warnings: Warnings): void {
  const missing = Object.keys(schema.shape).filter((key) => !nodeAt(node, key));
  for (const { key } of entriesOf(node)) {
    if (Object.hasOwn(schema.shape, key.text) || key.text.startsWith("x-")) continue;
    warnings.add(`the unknown key "${clip(key.text)}" has no effect; ${adviceFor(key.text, missing)}`, key.span);
  }
}

function adviceFor(key: string, missing: string[]): string {
  const meant = nearest(key, missing);
  if (meant) return `did you mean "${meant}"?`;
  const [, advice] = ADVICE.find(([keys]) => keys.includes(key.toLowerCase())) ?? [];
  return advice ?? `remove it, or start its name with "x-"`;
}

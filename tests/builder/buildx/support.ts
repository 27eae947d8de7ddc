import { execFile } from "node:child_process";
import { writeDefinition } from "../../../provider/builder/buildx/definition";
import type { Target } from "../../../provider/target";

/** The Bake file for the first of the targets. */
export const definitionOf = (
  targets: Record<string, Target>,
  supplied: Parameters<typeof writeDefinition>[1] = () => undefined,
) => writeDefinition({ directory: "/", name: Object.keys(targets)[0], targets }, supplied);

/** Real buildx, with the definition on its standard input. */
export function realBake(text: string, args: string[], options = {}) {
  return new Promise<{ ok: boolean; stdout: string; stderr: string }>((resolve) => {
    const settings = { maxBuffer: 2 ** 28, ...options };
    execFile("docker", ["buildx", "bake", "--file=-", ...args], settings, (error, stdout, stderr) =>
      resolve({ ok: !error, stdout, stderr }),
    ).stdin.end(text);
  });
}

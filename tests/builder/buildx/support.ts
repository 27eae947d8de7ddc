import { execFile } from "node:child_process";
import type { Job } from "../../../provider/builder/buildx";
import type { Target } from "../../../provider/target/target";

export function jobOf(name: string, targets: Record<string, Target>, rest: Partial<Job> = {}): Job {
  const secrets = { byId: {}, byVariable: {} };
  const build = { directory: "/", name, targets };
  return { build, sources: undefined, secrets, allow: [], logins: [], hidden: [], watch() {}, ...rest };
}

/** Real buildx, with the definition on its standard input. */
export function realBake(text: string, args: string[], options = {}) {
  return new Promise<{ ok: boolean; stdout: string; stderr: string }>((resolve) => {
    const settings = { maxBuffer: 2 ** 28, ...options };
    execFile("docker", ["buildx", "bake", "--file=-", ...args], settings, (error, stdout, stderr) =>
      resolve({ ok: !error, stdout, stderr }),
    ).stdin.end(text);
  });
}

// Builds with the direct back end alone: no lifecycle, no retries and no rendering of progress.
import { randomUUID } from "node:crypto";
import type { Attempt, SolveStatus } from "../../../provider/builder/backend";
import { openBuildKit } from "../../../provider/builder/buildkit";
import { openDisk, scanSources } from "../../../provider/sources";
import { mapValues, type Target } from "../../../provider/target";
import { environmentOf } from "../../../provider/text";
import { realRegistry } from "../../support/proxy";

export const BASE = process.env.BASE_IMAGE!;

export const newTag = (host = realRegistry()): string => `${host}/direct-${randomUUID().slice(0, 8)}:1`;

export const pushedAs = (tag: string): Target => ({ tags: [tag], output: [{ type: "registry" }] });

/** A target whose steps no other test has run. */
export function running(...steps: string[]): Target {
  return { "dockerfile-inline": [`FROM ${BASE}`, `ENV UNIQUE=${randomUUID()}`, ...steps, ""].join("\n") };
}

/** The builds of one run. Each builds the first of its targets. */
export function startRun(changes: NodeJS.ProcessEnv = {}) {
  const variables = { ...process.env, ...changes };
  const buildkit = openBuildKit({ environment: variables });
  const statuses: SolveStatus[] = [];

  async function plan(directory: string, targets: Record<string, Target>): Promise<Attempt> {
    const build = { directory, name: Object.keys(targets)[0]!, targets };
    const sources = await scanSources(build, openDisk(environmentOf(variables)));
    const snapshot = await sources.snapshot();
    build.targets = { ...targets, ...mapValues(sources.lowered, ({ target }) => target) };
    const unused = { allow: [], mayRepeat: false, warn() {}, exportStatus: () => ({ pushBegan: false }) };
    return {
      ...unused,
      build,
      snapshot,
      logins: [],
      signal: new AbortController().signal,
      supplied: () => undefined,
      onStatus: (status) => statuses.push(status),
    };
  }
  async function build(directory: string, targets: Record<string, Target>, rest: Partial<Attempt> = {}) {
    return buildkit.solve({ ...(await plan(directory, targets)), ...rest });
  }
  /** All that the steps have printed. */
  const log = (): string =>
    statuses.flatMap(({ logs = [] }) => logs.map(({ data = "" }) => Buffer.from(data, "base64").toString())).join("");
  return { buildkit, plan, build, statuses, log };
}

/** An `onStatus` that acts once a step has printed the word. */
export function whenPrinted(word: string, act: () => void): Attempt["onStatus"] {
  return ({ logs = [] }) => logs.some(({ data = "" }) => Buffer.from(data, "base64").includes(word)) && act();
}

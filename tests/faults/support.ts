// What the tests of faults share: small definitions, steps that wait, and a look at processes and files.
import { randomUUID } from "node:crypto";
import { cpSync, existsSync, readFileSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { digestOf } from "../support/pull";
import { serve } from "../support/server";
import { BASE_IMAGE, REGISTRY } from "../support/stack";
import { scratch } from "../support/tree";

/** A definition whose default group has all these targets. */
export const definition = (target: Record<string, object>) => ({
  "docker-bake.json": JSON.stringify({ group: { default: { targets: Object.keys(target) } }, target }),
});

/** A target with one layer that no other image has. */
export const tiny = (...tags: string[]) => ({
  tags,
  "dockerfile-inline": `FROM scratch\nCOPY <<END /id\n${randomUUID()}\nEND\n`,
});

/** A target with one step that no cache has. */
export const running = (command: string, ...tags: string[]) => ({
  tags,
  "dockerfile-inline": `FROM ${BASE_IMAGE}\nENV ID=${randomUUID()}\nRUN ${command}\n`,
});

/** Pulumi otherwise starts few steps at once on a small machine, and none after a failure. */
export const ALL = { parallel: 32, continueOnError: true };

/** The same name in the registry behind a proxy. */
export const direct = (name: string) => name.replace(/^[^/]+/, REGISTRY);

/** The targets that are in the state, after a check that the registry has each one's image under each of its tags. */
export async function claimed(stack, except: string[] = []): Promise<string[]> {
  const all = Object.values<{ outputs }>(await stack.images()).map(({ outputs }) => outputs);
  const images = all.filter(({ name }) => !except.includes(name));
  for (const { digest, refs } of images) {
    for (const [tag] of Object.values<string>(refs).map((ref) => ref.split("@"))) {
      expect([tag, await digestOf(direct(tag))]).toEqual([tag, digest]);
    }
  }
  return images.map(({ name }) => name).sort();
}

/** What Pulumi's diagnostics say of one target. */
export const about = (text: string, target: string) =>
  text.split(/^ {2}(?=\S+ \()/m).find((part) => part.split("\n", 1)[0].includes(`:Image (app-${target}):`));

/** A build step that runs `command` waits there until `open` is called. */
export async function startBarrier() {
  const held = new Set<import("node:http").ServerResponse>();
  let isOpen = false;
  const { host } = await serve((_, response) => {
    if (isOpen) response.end();
    else held.add(response.on("close", () => held.delete(response)));
  });
  return {
    command: `wget -qO- http://${host}/`,
    waiting: () => held.size,
    open() {
      isOpen = true;
      for (const response of held) response.end();
    },
  };
}

/** Polls for something that must come about, and then stay so. The bound only ends a test that would hang. */
export async function until(condition: () => unknown) {
  for (const end = Date.now() + 120_000; !condition(); await sleep(50)) {
    if (Date.now() > end) throw new Error(`never came about: ${condition}`);
  }
}

function processOf(pid: number) {
  try {
    const [state, parent] = readFileSync(`/proc/${pid}/stat`, "utf8")
      .replace(/^.*\) /s, "")
      .split(" ");
    const command = readFileSync(`/proc/${pid}/cmdline`, "utf8").replaceAll("\0", " ");
    return state === "Z" ? undefined : { pid, parent: Number(parent), command };
  } catch {
    return undefined;
  }
}

export const isAlive = ({ pid, command }) => processOf(pid)?.command === command;

/** The processes that this one started, and theirs. */
export function descendants(root = process.pid) {
  const all = readdirSync("/proc").flatMap((name) => (/^\d+$/.test(name) && processOf(Number(name))) || []);
  const below = (pid: number) =>
    all.filter(({ parent }) => parent === pid).flatMap((each) => [each, ...below(each.pid)]);
  return below(root);
}

export const onPath = (name: string) =>
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);

/** A PATH that has these shell scripts first. */
export function pathWith(scripts: Record<string, string>) {
  const folder = scratch();
  for (const [name, text] of Object.entries(scripts)) {
    writeFileSync(join(folder, name), `#!/bin/sh\n${text}\n`, { mode: 0o755 });
  }
  return folder + delimiter + process.env.PATH;
}

/** A folder for DOCKER_CONFIG that has the sandbox's buildx and builders. */
export function dockerConfig(config = "{}") {
  const folder = scratch({ "config.json": config });
  for (const part of ["cli-plugins", "buildx/instances"]) {
    const from = join(process.env.DOCKER_CONFIG, part);
    if (existsSync(from)) cpSync(from, join(folder, part), { recursive: true });
  }
  return folder;
}

/** The content of each file below a folder, by its path. Links are not followed. */
export function filesIn(folder: string): [string, string][] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry): [string, string][] => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return filesIn(path);
    return entry.isFile() && statSync(path).size ? [[path, readFileSync(path, "latin1")]] : [];
  });
}

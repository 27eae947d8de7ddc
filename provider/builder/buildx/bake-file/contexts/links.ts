// Gives buildx each local folder through a link, since it has no setting for which of BuildKit's copies to use.
//
// A copy is found by the key of the session that serves it, which is the last part of the main context's path. Targets
// that spell a folder alike get a shared session, and buildx lets one session serve the Dockerfile of one target and
// the context of another, under the first one's key (`detectSharedMounts`). So only main contexts are spelled alike.
import { createHash } from "node:crypto";
import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import type { Narrowed } from "../../../../sources";
import { dockerfileLocationOf, localPathOf, type Target } from "../../../../target";
import { BakeError, codeOf, messageOf, type Environment } from "../../../../text";
import type { BuilderInfo } from "../../inspect";
import type { Placing } from "../definition";
import type { Copies } from "./copies";
import { scopeOf } from "./scope";

export interface Links extends Placing {
  /** Puts the user's own paths in place of ours, in what buildx says. */
  restorePaths(text: string): string;
}

export function linkIn(folder: string, copies: Copies, builder: BuilderInfo, environment: Environment): Links {
  // buildx takes a Git label from the Dockerfile's own path. Then Dockerfiles are spelled alike, and contexts are not.
  const labelsPaths = /^(1|t|true|full)$/i.test(environment("BUILDX_GIT_LABELS") ?? "");
  const originals = new Map<string, string>();
  let blocks = 0;

  const keyOf: Placing["keyOf"] = (job, name) =>
    copies.nameFor(scopeOf(job, name, builder), job.sources.uploads[name]!);

  const place: Placing["place"] = ({ job, name, key, target }, addLink) => {
    const own = join(folder, `${blocks++}`);
    const absolute = (location = "."): string | undefined => {
      const path = localPathOf(location);
      return path === undefined ? undefined : resolve(job.build.directory, path);
    };
    const standIn = (path: string, original: string): string => {
      originals.set(path + sep, join(relative(job.build.directory, original), sep).replace(/^[\\/]$/, ""));
      return path;
    };
    const link = (path: string, original: string): string => standIn(makeLink(path, original), original);
    const main = absolute(target.context);
    const asMain = (path: string, copy: string): string => link(join(labelsPaths ? own : folder, copy), path);

    const named = Object.entries(target.contexts ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
    const contexts = named.map(([context, location], index): [string, string] => {
      const path = absolute(location);
      if (path === undefined) return [context, location];
      if (main || !job.sources.uploads[name]!.namedContexts.includes(context))
        return [context, link(join(own, `${index}`), path)];
      // Beside a remote main context the session has no key, so the folder becomes the main context of a target.
      const copy = `${key}-${createHash("sha256").update(context).digest("hex").slice(0, 8)}`;
      const whole = { context: asMain(path, copy), "dockerfile-inline": "FROM scratch\nCOPY . /\n" };
      // Linked targets must be built on the same nodes.
      return [context, addLink(context, { ...whole, platforms: builder.nodes > 1 ? target.platforms : undefined })];
    });

    const narrowed = Object.hasOwn(job.sources.narrowed, name) && job.sources.narrowed[name];
    const file = dockerfileOf(target, job.build.directory, main);
    const through = (path: string): string => join(link(join(own, "dockerfile"), dirname(path)), basename(path));
    return {
      ...target,
      ...(main && { context: asMain(main, key) }),
      contexts: Object.fromEntries(contexts),
      ...(narrowed
        ? {
            dockerfile: writeNarrowed(standIn(join(own, "only"), file ? dirname(file) : main!), file, narrowed),
            "dockerfile-inline": undefined,
          }
        : file && { dockerfile: labelsPaths ? file : through(file) }),
    };
  };

  function restorePaths(text: string): string {
    if (!text.includes(folder)) return text;
    return [...originals].reduce((restored, [path, original]) => restored.replaceAll(path, () => original), text);
  }
  return { keyOf, place, restorePaths };
}

/** Nothing if it is inline, remote, or in a remote context. */
function dockerfileOf(target: Target, directory: string, context: string | undefined): string | undefined {
  const location = dockerfileLocationOf(target);
  if (target["dockerfile-inline"] || location.kind !== "path") return undefined;
  const start = location.fromDirectory ? directory : context;
  return start && resolve(start, location.path);
}

/** The frontend takes an ignore file beside the Dockerfile over the context's own, and buildx a policy there. */
function writeNarrowed(folder: string, original: string | undefined, narrowed: Narrowed): string {
  const path = join(folder, basename(original ?? "Dockerfile"));
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, narrowed.dockerfile);
  writeFileSync(`${path}.dockerignore`, narrowed.ignoreFile);
  if (narrowed.policy !== undefined) writeFileSync(`${path}.rego`, narrowed.policy);
  return path;
}

function makeLink(path: string, folder: string): string {
  try {
    const real = realpathSync(folder);
    mkdirSync(dirname(path), { recursive: true });
    // On Windows a junction needs no privilege, but only a symbolic link can lead to a network share.
    symlinkSync(real, path, real.startsWith("\\\\") ? "dir" : "junction");
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw new BakeError(`cannot link to ${folder} for buildx: ${messageOf(error)}`);
  }
  return path;
}

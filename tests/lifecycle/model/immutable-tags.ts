// The cases in which an immutable tag may stop an update. Each is cured by a new release, and no other case is excused.
import { pastOf, withEdits, type Model } from "./model";
import { nameOf, present, tagNames, type Key, type Program } from "./program";

/** Notes that the images under immutable tags may lack their markers, except for these. */
export async function noteUnmarked({ system, unmarked }: Model, except: string[] = []) {
  for (const digest of Object.values(await system.tagsOf(system.repositories.immutable)))
    if (!except.includes(digest)) unmarked.add(digest);
}

async function isStuck(model: Model, program: Program, key: Key, error: string, held: Record<string, string>) {
  const { tags, release, mounts, reuse, tracksBase } = program.images[key];
  const version = tagNames(key, program, model.system.repositories).immutable;
  const atVersion = tags.includes("immutable") ? held[version.split(":").at(-1)] : undefined;
  const atFingerprints = Object.keys(held)
    .filter((tag) => tags.includes("fingerprint") && tag.startsWith(`${key}-${release}-`))
    .map((tag) => held[tag]);
  const { deployed } = pastOf(model.stacks[program.stack], nameOf(key, program.images[key]));
  const named = [atVersion, ...atFingerprints].filter((digest) => error.includes(digest));
  const strangers = named.filter((digest) => !deployed.has(digest));
  const pulled = await Promise.all(
    named.map((digest) => model.system.pull(`${model.system.repositories.immutable}@${digest}`)),
  );
  return (
    // While the digest of a tracked base image is not known, no image can be shown to have it.
    (named.length > 0 && tracksBase && model.base.closed) ||
    // A cleanup has taken a part of the image, and no build gives the same again.
    pulled.includes(undefined) ||
    (atVersion && model.spoiled.has(version)) ||
    // Two builds of the same sources have one tag each, so no image can have both.
    (atVersion && atFingerprints.some((digest) => digest !== atVersion)) ||
    // The exception of rule 2: nothing shows what the image was built from.
    strangers.some((digest) => model.unmarked.has(digest)) ||
    // Rule 6 forbids the image.
    (strangers.length > 0 && mounts !== "never" && !reuse)
  );
}

/** Gives whether one of those cases was the cause of this error. */
export async function raiseReleases(model: Model, program: Program, error: string) {
  const held = await model.system.tagsOf(model.system.repositories.immutable);
  const stuck: Key[] = [];
  for (const key of error.includes("immutable") ? present(program) : [])
    if (await isStuck(model, program, key, error, held)) stuck.push(key);
  const raised = stuck.map((key) => [key, { release: ++model.releases }]);
  model.stacks[program.stack].images = withEdits(program.images, Object.fromEntries(raised));
  return stuck.length > 0;
}

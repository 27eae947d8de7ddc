// The cases in which an immutable tag may stop an update. Each is cured by a new release, and no other case is excused.
import { pastOf, withEdits, type Model } from "./model";
import { nameOf, present, tagNames, type Key, type Program } from "./program";

/** Notes that the images under immutable tags may lack their markers, except for these. */
export async function noteUnmarked({ system, unmarked }: Model, except: string[] = []) {
  for (const digest of Object.values(await system.tagsOf(system.repositories.immutable)))
    if (!except.includes(digest)) unmarked.add(digest);
}

function isStuck(model: Model, program: Program, key: Key, error: string, held: Record<string, string>) {
  const { tags, release, mounts, reuse } = program.images[key];
  const version = tagNames(key, program, model.system.repositories).immutable;
  const atVersion = tags.includes("immutable") ? held[version.split(":").at(-1)] : undefined;
  const atFingerprints = Object.keys(held)
    .filter((tag) => tags.includes("fingerprint") && tag.startsWith(`${key}-${release}-`))
    .map((tag) => held[tag]);
  const { deployed } = pastOf(model.stacks[program.stack], nameOf(key, program.images[key]));
  const strangers = [atVersion, ...atFingerprints].filter((digest) => error.includes(digest) && !deployed.has(digest));
  return (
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
  const stuck = error.includes("immutable")
    ? present(program).filter((key) => isStuck(model, program, key, error, held))
    : [];
  const raised = stuck.map((key) => [key, { release: ++model.releases }]);
  model.stacks[program.stack].images = withEdits(program.images, Object.fromEntries(raised));
  return stuck.length > 0;
}

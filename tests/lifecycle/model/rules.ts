// The rules of docs/architecture.md, and the rule on triggers. Each check names the rule that it finds broken.
import { pastOf, type Model } from "./model";
import { HIDDEN, argOf, nameOf, present, secretOf, type Key, type Program } from "./program";
import type { Content, Outputs, Preview, System } from "./system";

export function hold(condition: unknown, rule: string, detail: unknown = ""): asserts condition {
  if (!condition) throw new Error(`${rule}\n${typeof detail === "string" ? detail : JSON.stringify(detail)}`);
}

export const digestIn = (ref: string) => ref.split("@")[1];

export async function pullable(system: System, refs: string[]) {
  const pulled = await Promise.all(refs.map((ref) => system.pull(ref)));
  return refs.filter((_, index) => pulled[index]);
}

/** Every name that a stack's images have, with what it leads to. */
async function viewOf(system: System, stack: number) {
  const refs = Object.values(system.stacks[stack].state().images).flatMap((image) => Object.entries(image.refs));
  return Promise.all(
    refs.map(async ([tag, ref]) => ({ tag, ref, isIntact: (await system.digestOf(tag)) === digestIn(ref) })),
  );
}

/**
 * Rule 3, around any operation: an image may go only with the last resource that has it. Another stack's image is safe
 * while it has a tag of that stack's own.
 */
export async function keepingImages<T>(model: Model, stack: number, stays: string[], operation: () => Promise<T>) {
  const { system } = model;
  const inUse = () => {
    const { images, deployed } = system.stacks[stack].state();
    return [...stays.flatMap((name) => images[name]?.ref ?? []), ...deployed];
  };
  const other = 1 - stack;
  const [held, theirs] = [await pullable(system, inUse()), await viewOf(system, other)];
  const result = await operation();
  for (const ref of inUse().filter((each) => held.includes(each)))
    hold(await system.pull(ref), "rule 3: an image in use was deleted", ref);
  for (const { tag, ref } of theirs.filter(({ isIntact }) => isIntact)) {
    if ((await system.digestOf(tag)) === digestIn(ref)) continue;
    hold(!tag.includes(`:s${other}`), "rule 3: another stack's image was deleted", tag);
    model.stacks[other].hasDrift = true;
  }
  return result;
}

/** Rule 7: every name in the outputs exists. */
export async function checkNames(system: System, { ref, refs, tags }: Outputs) {
  hold(await system.pull(ref), "rules 1 and 7: ref cannot be pulled", ref);
  for (const tag of tags) hold(tag in refs, "rule 7: a tag of the outputs was not pushed", tag);
  for (const [tag, pinned] of Object.entries(refs)) {
    hold((await system.digestOf(tag)) === digestIn(ref), "rule 1: a tag is elsewhere", tag);
    hold(await system.pull(pinned), "rule 7: a name in refs cannot be pulled", pinned);
  }
}

/** Rule 7: what a preview showed as known is what the update gave. */
export function checkPromises({ promised }: Preview, program: Program, images: Record<string, Outputs>) {
  for (const key of present(program)) {
    for (const output of ["ref", "refs", "tags"]) {
      const [shown, given] = [promised[key]?.[output], images[nameOf(key, program.images[key])][output]];
      const isKept = shown === undefined || JSON.stringify(shown) === JSON.stringify(given);
      hold(isKept, `rule 7: the preview promised another ${output}`, [shown, given]);
    }
  }
}

/** Rule 1: the image is that of the current files. */
export function checkContent({ base }: Model, program: Program, key: Key, content: Content) {
  const image = program.images[key];
  hold(content.label === argOf(key, image), "rule 1: an arg is stale", key);
  if (image.ignoresSources) return;
  hold(content.read("f") === `${image.text}`, "rule 1: a file is stale", key);
  hold(content.isReadable || !image.readable, "rule 1: other users cannot read a file", key);
  hold(content.history.includes(HIDDEN) === image.leaks, "rule 1: the history is stale", key);
  const secret = content.read("key");
  hold((secret === undefined) === (image.mounts === "never"), "rule 1: a step is stale", key);
  hold(secret !== "" || !secretOf(key, program), "rule 1: the image was built without the secret that is now set", key);
  if (image.tracksBase && !base.closed)
    hold(content.read("base") === `${base.version}`, "rule 1: a tracked base image is stale", key);
}

/** Rule 4. */
export function checkState(program: Program, text: string) {
  const args = present(program).map((key) => program.images[key].isArgSecret && argOf(key, program.images[key]));
  for (const secret of [HIDDEN, "token-", ...args.filter(Boolean)])
    hold(!text.includes(secret), "rule 4: a secret is in the state", secret);
}

/** To be called before each preview and update, since either may run the first steps under a new trigger. */
export function noteTriggers({ system, stacks }: Model, program: Program) {
  const { images } = system.stacks[program.stack].state();
  for (const [name, past] of stacks[program.stack].pasts)
    if (!images[name]) Object.assign(past, { trigger: undefined, deployed: new Set(), refs: new Map() });
  for (const key of present(program)) {
    const { tried } = pastOf(stacks[program.stack], nameOf(key, program.images[key]));
    const { trigger } = program.images[key];
    if (!tried.has(trigger)) tried.set(trigger, system.now());
  }
}

/**
 * Rule 6 and the rule on triggers, for an image that a resource has just deployed.
 * @param earlier The images that had a tag before the update, or that the other resource has; and those of immutable tags.
 */
export function checkSteps(
  { stacks }: Model,
  program: Program,
  key: Key,
  ref: string,
  content: Content,
  earlier: { tagged: string[]; immutable: string[] },
) {
  const image = program.images[key];
  const past = pastOf(stacks[program.stack], nameOf(key, image));
  const { trigger = { value: image.trigger, since: 0 }, tried } = past;
  past.trigger = trigger.value === image.trigger ? trigger : { value: image.trigger, since: tried.get(image.trigger) };
  if (past.trigger !== trigger) past.refs.clear();
  tried.clear();
  past.deployed.add(digestIn(ref));
  if ((image.reuse || program.promotes) && earlier.tagged.includes(digestIn(ref))) past.reused.add(digestIn(ref));
  if (past.reused.has(digestIn(ref))) return;

  const secret = content.read("key");
  const isOwn = !secret || secret === secretOf(key, program) || past.secrets.has(secret);
  hold(
    isOwn,
    `rule 6: the image holds the secret of ${secret?.includes("dummy") ? "a preview" : "another build"}`,
    secret,
  );
  // A trigger that returns to an earlier value gives the earlier `{fingerprint}`, which cannot be moved to a new image.
  const hasImmutableTag = image.tags.includes("fingerprint") || image.tags.includes("immutable");
  if (hasImmutableTag && earlier.immutable.includes(digestIn(ref))) past.held.add(digestIn(ref));
  if (past.held.has(digestIn(ref))) return;
  for (const step of ["patched-at", "mounted-at"].filter((name) => content.read(name)))
    hold(
      parseFloat(content.read(step)) >= past.trigger.since,
      "triggers: the image has a step from before the change",
      step,
    );
}

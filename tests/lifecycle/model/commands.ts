// What may happen to two stacks. A command is plain data, so a sequence that has failed can be pasted into a test.
import type { RegistryFault } from "./fakes";
import { noteUnmarked } from "./immutable-tags";
import { edit, openModel, programOf, withEdits, type Edits, type Model } from "./model";
import { destroy, preview, prune, refresh, up } from "./operations";
import { KEYS } from "./program";
import { hold } from "./rules";
import type { Fault, System } from "./system";

export type Command = [name: keyof typeof COMMANDS, ...values: unknown[]];
export type Sequence = [first: Edits, ...commands: Command[]];

const both = (values: Edits["a"]): Edits => ({ a: values, b: values });

function drift({ stacks }: Model) {
  for (const stack of stacks) stack.hasDrift = true;
}

const COMMANDS = {
  async up(model: Model, stack: number, edits: Edits = {}, fault?: Fault) {
    edit(model.stacks[stack], edits);
    await up(model, stack, { fault: fault ?? undefined });
  },

  async revert(model: Model, stack: number) {
    edit(model.stacks[stack], model.stacks[stack].earlier);
    await up(model, stack);
  },

  /** The preview of a pull request, which builds with a stand-in for the secret. Its edits are then merged. */
  async "pull request"(model: Model, stack: number, edits: Edits) {
    edit(model.stacks[stack], edits);
    const program = programOf(model, stack);
    await preview(model, {
      ...program,
      images: withEdits(program.images, both({ buildOnPreview: true, secret: "dummy" })),
    });
  },

  /** The second stack takes what the first has deployed, with no builder, and perhaps with no login for the base image. */
  async promote(model: Model, closesBase: boolean) {
    const [staging, production] = model.stacks;
    edit(staging, both({ reuse: true, ignoresSources: false }));
    await refresh(model, 0);
    if (!(await up(model, 0))) return;
    edit(production, staging.images);
    if (closesBase) COMMANDS["close the base"](model, "to us");
    await up(model, 1, { promotes: true, fault: { kind: "builder" } });
  },

  refresh: (model: Model, stack: number, fault?: Fault) => refresh(model, stack, fault ?? undefined),
  destroy: (model: Model, stack: number, fault?: Fault) => destroy(model, stack, fault ?? undefined),

  prune: (model: Model, named: number[], keep: number, fault?: RegistryFault) =>
    prune(model, named, keep, fault ?? undefined),

  "other checkout"({ stacks }: Model, stack: number) {
    stacks[stack].isElsewhere = !stacks[stack].isElsewhere;
  },

  /** Someone else changes one of a stack's images. */
  async damage(model: Model, stack: number, index: number, what: "tag" | "image" | "platform") {
    const { system } = model;
    const images = Object.values(system.stacks[stack].state().images);
    const { ref, tags } = images[index % images.length] ?? {};
    const member = ref && (await system.memberOf(ref));
    if (!member) return;
    const tag = tags.find((name) => !name.startsWith(system.repositories.immutable));
    if (what !== "tag") await system.deleteManifest(what === "image" ? ref : member);
    else if (tag && ref.startsWith(`${tag.replace(/:[^:]*$/, "")}@`)) await system.moveTag(tag, member);
    drift(model);
  },

  "move the base": ({ system, base }: Model) => system.pushBase(++base.version),

  "close the base"({ system, base }: Model, how?: "to us" | "to all") {
    base.closed = how ?? undefined;
    system.memory.closeBase(base.closed);
  },

  "lag the mirror": ({ system }: Model, lags: boolean) => system.memory.lagMirror(lags),
  "empty the builder": ({ system }: Model) => system.memory.emptyBuilder(),

  async "clean up"(model: Model, what: "untagged images" | "untagged manifests" | "our tags") {
    if (what === "our tags") model.system.memory.deleteOurTags();
    else model.system.memory.deleteUntagged(what === "untagged images");
    if (what === "untagged manifests") await noteUnmarked(model);
    drift(model);
  },
};

/** Plays a sequence. Then each cause of failure goes, and one `up` of each stack that was used must succeed. */
export async function play([first, ...commands]: Sequence, system: System) {
  const model = openModel(system, first);
  await system.pushBase(0);
  for (const [name, ...values] of commands) await COMMANDS[name](model, ...values);
  if (model.base.closed) COMMANDS["close the base"](model);
  for (const [index, stack] of model.stacks.entries()) {
    if (index > 0 && !stack.pasts.size) continue;
    edit(stack, both({ ignoresSources: false }));
    for (const key of KEYS) if (stack.images[key].secret === "wrong") edit(stack, { [key]: { secret: "own 1" } });
    hold(await up(model, index), "rule 2: the last up failed");
  }
}

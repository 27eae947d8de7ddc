// What may happen to a stack of two images, and the five rules that must hold whatever does. memory.ts and engine.ts
// are the two systems that these sequences run on.
import assert from "node:assert/strict";
import fc from "fast-check";

export interface ImageModel {
  /** Its resource's name is made from this. */
  generation: number;
  present: boolean;
  /** The file that ends up in the image, and one that only an earlier stage copies. */
  text: number;
  scratch: number;
  readable: boolean;
  /** An arg that becomes a label, and one that nothing reads. */
  arg: number;
  unused: number;
  isArgSecret: boolean;
  trigger: number;
  tags: Tag[];
  reuse: boolean;
  deleteOnDestroy: boolean;
  exportsCache: boolean;
}

export interface Program {
  images: Record<"a" | "b", ImageModel>;
  /** Which copy of the checkout is used. */
  checkout: number;
  /** Whether options come as Outputs. */
  asOutputs: boolean;
}

/** At the `at`th request to a registry. `lost` does the work but never answers. A lasting fault takes that registry down. */
export type Fault = { kind: "refused" | "down" | "lost"; at: number; lasting: boolean } | { kind: "build" | "deploy" };

export interface System {
  /** The repositories: in two ordinary registries, and in one whose tags are immutable. */
  repositories: Record<"first" | "second" | "immutable", string>;
  /** Each gives the error, or undefined for success. */
  up(program: Program, fault?: Fault): Promise<string | undefined>;
  refresh(fault?: Fault): Promise<string | undefined>;
  destroy(fault?: Fault): Promise<string | undefined>;
  /** The images that a preview would change. */
  planned(program: Program): Promise<string[]>;
  /** The outputs of each image, the `ref` of each deploy, and the state's text with its secrets encrypted. */
  state(): Promise<{
    images: Record<string, { ref: string; refs: Record<string, string> }>;
    deployed: string[];
    text: string;
  }>;
  digestOf(reference: string): Promise<string | undefined>;
  contentOf(reference: string): Promise<{ text: string; arg: string; readable: boolean }>;
  /** What someone else may do to a registry. */
  moveTag(tag: string): Promise<void>;
  deleteImage(reference: string): Promise<void>;
  /** Whether a fault has kept a proof from being written, so that an immutable tag may hold an image that nobody knows. */
  hasLostProof(): boolean;
}

const TAGS = ["latest", "version", "second", "immutable", "fingerprint"] as const;
type Tag = (typeof TAGS)[number];

export const nameOf = (key: string, { generation }: ImageModel) => `${key}${generation}`;
export const argOf = (key: string, { arg }: ImageModel) => `plum-${key}-${arg}`;
export const present = ({ images }: Program) => Object.entries(images).filter(([, image]) => image.present);

/** The options of one image, but for its paths. `secret` wraps what is secret. */
export function optionsOf(
  key: string,
  image: ImageModel,
  { first, second, immutable }: System["repositories"],
  secret,
) {
  const { text, scratch, readable, arg, unused, trigger, reuse, deleteOnDestroy } = image;
  // As a team with immutable tags must, each version gets its own.
  const version = `${key}-${[text, scratch, Number(readable), arg, unused, trigger].join(".")}`;
  const names = {
    latest: `${first}:${key}`,
    version: `${first}:${version}`,
    second: `${second}:${key}`,
    immutable: `${immutable}:${version}`,
    fingerprint: `${immutable}:${key}-${Number(readable)}-{fingerprint}`,
  };
  // Without an arg of their own, the two images can be one.
  const own = arg ? { A: image.isArgSecret ? secret(argOf(key, image)) : argOf(key, image) } : {};
  return {
    tags: image.tags.map((tag) => names[tag]),
    args: { ...own, UNUSED: `${unused}`, OTHER: secret("always-hidden") },
    triggers: trigger ? [trigger] : undefined,
    cacheTo: image.exportsCache ? [`type=registry,ref=${second}:${key}-cache`] : undefined,
    ...{ reuse, deleteOnDestroy },
  };
}

const small = fc.nat(2);
const tags = fc
  .shuffledSubarray([...TAGS], { minLength: 1, maxLength: 3 })
  // Two immutable tags can hold two builds of the same sources, and then no image has both.
  .filter((chosen) => !(chosen.includes("immutable") && chosen.includes("fingerprint")));
const SETTINGS = {
  ...{ generation: fc.nat(1), present: fc.boolean(), text: small, scratch: fc.nat(1), readable: fc.boolean() },
  ...{ arg: small, unused: fc.nat(1), isArgSecret: fc.boolean(), trigger: small, tags },
  ...{ reuse: fc.boolean(), deleteOnDestroy: fc.boolean(), exportsCache: fc.boolean() },
};
const key = fc.constantFrom("a", "a", "b");
const fault = fc.oneof(
  {
    weight: 6,
    arbitrary: fc.record({ kind: fc.constantFrom("refused", "down", "lost"), at: fc.nat(15), lasting: fc.boolean() }),
  },
  { weight: 1, arbitrary: fc.record({ kind: fc.constantFrom("build", "deploy") }) },
);

interface Model {
  program: Program;
  /** The program before the last edit, for a revert. */
  earlier: Program;
}

function command(label: unknown[], run: (model: Model, system: System) => unknown): fc.AsyncCommand<Model, System> {
  return {
    check: () => true,
    run: async (model, system) => void (await run(model, system)),
    toString: () => JSON.stringify(label),
  };
}

function edit(model: Model, change: (program: Program) => void) {
  model.earlier = model.program;
  model.program = JSON.parse(JSON.stringify(model.program));
  change(model.program);
}

/** Rule 3, around any operation. An image may go only with the last resource that has it. */
async function keepingImages(
  system: System,
  stays: (name: string) => boolean,
  operation: () => Promise<string | undefined>,
) {
  const inUse = async () => {
    const { images, deployed } = await system.state();
    return [...Object.entries(images).flatMap(([name, { ref }]) => (stays(name) ? [ref] : [])), ...deployed];
  };
  const held = [];
  for (const ref of await inUse()) if (await system.digestOf(ref)) held.push(ref);
  const error = await operation();
  for (const ref of await inUse())
    if (held.includes(ref)) assert.ok(await system.digestOf(ref), `rule 3: ${ref} was deleted`);
  return error;
}

async function up({ program }: Model, system: System, injected?: Fault) {
  const names = present(program).map(([key, image]) => nameOf(key, image));
  const error = await keepingImages(
    system,
    (name) => names.includes(name),
    () => system.up(program, injected),
  );
  if (error !== undefined) {
    const isExcused = injected || (system.hasLostProof() && error.includes("immutable"));
    return assert.ok(isExcused, `rule 2: an up with no fault failed: ${error}`);
  }
  const { images, text } = await system.state();
  assert.deepEqual(Object.keys(images).sort(), names.sort());
  for (const [key, image] of present(program)) {
    const { ref, refs } = images[nameOf(key, image)];
    assert.ok(await system.digestOf(ref), `rule 1: ${ref} does not exist`);
    const content = await system.contentOf(ref);
    assert.equal(
      `${content.text} ${content.arg}`,
      `${image.text} ${image.arg ? argOf(key, image) : ""}`,
      `rule 1: ${ref} is stale`,
    );
    assert.ok(content.readable || !image.readable, `rule 1: ${ref} has a file that others cannot read`);
    assert.equal(Object.keys(refs).length, image.tags.length, `rule 1: ${ref} lacks a tag`);
    for (const tag of Object.keys(refs))
      assert.equal(await system.digestOf(tag), ref.split("@")[1], `rule 1: ${tag} is elsewhere`);
    if (image.isArgSecret && image.arg)
      assert.ok(!text.includes(argOf(key, image)), `rule 4: the arg of ${key} is in the state`);
  }
  assert.ok(!text.includes("always-hidden"), "rule 4: a secret is in the state");
  // Rule 5 too: the plan is as empty from the other checkout, and with Outputs in place of plain values.
  const elsewhere = { ...program, checkout: 1 - program.checkout, asOutputs: !program.asOutputs };
  assert.deepEqual(await system.planned(elsewhere), [], "rules 1 and 5: the next plan is not empty");
}

async function drift(system: System, index: number, what: "tag" | "image") {
  const images = Object.values((await system.state()).images);
  const { ref, refs } = images[index % images.length] ?? {};
  if (!ref) return;
  const tag = Object.keys(refs).find((name) => !name.startsWith(system.repositories.immutable));
  if (what === "image") await system.deleteImage(ref);
  else if (tag) await system.moveTag(tag);
  assert.equal(await system.refresh(), undefined, "rule 2: a refresh with no fault failed");
}

const change = fc.tuple(
  key,
  fc.oneof(...Object.entries(SETTINGS).map(([name, value]) => fc.record({ [name]: value }))),
);
const rename = fc.tuple(
  key,
  fc.record(
    { generation: SETTINGS.generation, text: small, deleteOnDestroy: fc.boolean() },
    { requiredKeys: ["generation"] },
  ),
);
const editText = fc.tuple(key, fc.record({ text: small }));
const set = (model: Model, [key, values]) => edit(model, ({ images }) => Object.assign(images[key], values));
const revert = (model: Model) => ([model.program, model.earlier] = [model.earlier, model.program]);

/** Most edits come with their `up`, so that a short sequence has many. */
const editAndUp = fc
  .tuple(fc.oneof(change, rename, editText), fc.option(fault, { nil: undefined, freq: 2 }))
  .map(([values, injected]) =>
    command(["set and up", ...values, injected], (model, system) => (set(model, values), up(model, system, injected))),
  );

const COMMANDS = [
  ...[editAndUp, editAndUp, editAndUp, editAndUp],
  change.map((values) => command(["set", ...values], (model) => set(model, values))),
  fc
    .option(fault, { nil: undefined, freq: 2 })
    .map((injected) => command(["up", injected], (model, system) => up(model, system, injected))),
  fc.constant(command(["revert and up"], (model, system) => (revert(model), up(model, system)))),
  fc.constant(
    command(["other checkout"], (model) =>
      edit(model, (program) =>
        Object.assign(program, { checkout: 1 - program.checkout, asOutputs: !program.asOutputs }),
      ),
    ),
  ),
  fc.option(fault, { nil: undefined }).map((injected) =>
    command(["refresh", injected], async (_, system) => {
      assert.equal(
        await keepingImages(
          system,
          () => true,
          () => system.refresh(injected),
        ),
        undefined,
        "a refresh failed",
      );
    }),
  ),
  fc.option(fault, { nil: undefined, freq: 2 }).map((injected) =>
    command(["destroy", injected], async (_, system) => {
      const error = await keepingImages(
        system,
        () => false,
        () => system.destroy(injected),
      );
      assert.ok(injected || error === undefined, `rule 2: a destroy with no fault failed: ${error}`);
    }),
  ),
  fc
    .tuple(fc.nat(1), fc.constantFrom("tag", "image"))
    .map(([index, what]) => command(["drift and refresh", index, what], (_, system) => drift(system, index, what))),
];

export const sequence = fc.record({
  images: fc.record({ a: fc.record({ ...SETTINGS, present: fc.constant(true) }), b: fc.record(SETTINGS) }),
  commands: fc.commands(COMMANDS, { maxCommands: 8, size: "max" }),
});

/** Runs a sequence, and then the one `up` that must repair whatever it left. */
export async function play({ images, commands }, system: System) {
  const program = { images, checkout: 0, asOutputs: false };
  const model = { program, earlier: program };
  await fc.asyncModelRun(() => ({ model, real: system }), commands);
  await up(model, system);
}

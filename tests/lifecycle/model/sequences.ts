// Random sequences of commands. They shrink towards the default settings, which a sequence leaves out.
import fc from "fast-check";
import type { Sequence } from "./commands";
import { SECRETS, TAGS } from "./program";

const [bit, small, flag] = [fc.nat(1), fc.nat(2), fc.boolean()];
const seldom = fc.nat(3).map((number) => number === 3);
const SETTINGS = {
  ...{ generation: bit, present: flag, text: small, scratch: bit, readable: flag, arg: small, unused: bit },
  ...{ isArgSecret: flag, leaks: flag, trigger: small, reuse: flag, deleteOnDestroy: flag, exportsCache: flag },
  ...{ tracksBase: flag, buildOnPreview: seldom, ignoresSources: seldom },
  cache: fc.constantFrom("inline", "max", false),
  mounts: fc.constantFrom("first", "last", "never"),
  secret: fc.constantFrom(...SECRETS, "undeclared", "shared 1"),
  tags: fc.shuffledSubarray([...TAGS], { minLength: 1, maxLength: 3 }),
};

type Choices = Partial<typeof SETTINGS>;

const pick = (...names: (keyof typeof SETTINGS)[]): Choices =>
  Object.fromEntries(names.map((name) => [name, SETTINGS[name]]));

/** A sequence varies the settings of one theme, so that a few of them meet often. It starts from the `fixed` ones. */
const THEMES: { varied: Choices; fixed?: Choices }[] = [
  { varied: SETTINGS },
  {
    varied: pick("text", "secret", "trigger", "generation", "cache", "exportsCache", "buildOnPreview", "reuse"),
    fixed: { mounts: fc.constantFrom("first", "last") },
  },
  {
    varied: pick("text", "scratch", "readable", "unused", "trigger", "generation", "tags", "ignoresSources", "reuse"),
    fixed: { tags: fc.shuffledSubarray(["fingerprint", "immutable"], { minLength: 1 }) },
  },
  { varied: pick("text", "generation", "present", "tags", "reuse"), fixed: { deleteOnDestroy: fc.constant(true) } },
  {
    varied: pick("text", "scratch", "arg", "isArgSecret", "leaks", "readable", "tracksBase", "ignoresSources", "cache"),
  },
];

/** Each of these settings, or its default. */
const some = (choices: Choices) => fc.record(choices, { requiredKeys: [], noNullPrototype: true });

function startOf({ present, ...varied }: Choices, fixed: Choices) {
  const image = fc.tuple(some(varied), fc.record(fixed)).map(([one, other]) => ({ ...one, ...other }));
  return fc.oneof(
    fc.record({ a: image }),
    image.map((a) => ({ a, b: { ...a, present: true } })),
    fc.tuple(image, image).map(([a, b]) => ({ a, b: { ...b, present: true } })),
  );
}

function editsOf(varied: Choices) {
  const one = fc.oneof(...Object.entries(varied).map(([name, value]) => fc.record({ [name]: value })));
  const change = fc.oneof(
    one,
    fc.record({ text: small }),
    fc.tuple(one, one, small).map(([x, y, text]) => ({ text, ...x, ...y })),
  );
  return fc.oneof(
    { weight: 3, arbitrary: fc.record({ a: change }) },
    { weight: 1, arbitrary: change.map((values) => ({ a: values, b: values })) },
    { weight: 1, arbitrary: fc.record({ a: change, b: change }) },
  );
}

const stack = fc.constantFrom(0, 0, 1);
const command = (name: string, ...values: fc.Arbitrary<unknown>[]) => fc.tuple(fc.constant(name), ...values);

function commandsOf(edits: fc.Arbitrary<unknown>, inMemory: boolean) {
  const ofRegistry = fc.record({ kind: fc.constantFrom("refused", "down", "lost"), at: fc.nat(20), lasting: flag });
  const kinds = ["build", "migration", ...(inMemory ? ["builder", "edit", "edit and undo"] : [])];
  const fault = fc.oneof(ofRegistry, fc.record({ kind: fc.constantFrom(...kinds) }));
  const weighted: [number, fc.Arbitrary<unknown>][] = [
    [12, command("up", stack, edits)],
    [7, command("up", stack, edits, fault)],
    [3, command("up", stack)],
    [4, command("revert", stack)],
    [2, command("pull request", stack, edits)],
    [2, command("promote", inMemory ? flag : fc.constant(false))],
    [1, command("refresh", stack, fc.option(ofRegistry))],
    [2, command("destroy", stack, fc.option(ofRegistry, { freq: 2 }))],
    [1, command("other checkout", stack)],
    [2, command("damage", stack, bit, fc.constantFrom("tag", "image", "platform"))],
    [2, command("move the base")],
  ];
  if (inMemory) {
    weighted.push(
      [1, command("close the base", fc.constantFrom(null, "to us", "to all"))],
      [1, command("lag the mirror", flag)],
      [4, command("prune", fc.constantFrom([0], [1], [0, 1]), small, fc.option(ofRegistry, { freq: 2 }))],
      [2, command("empty the builder")],
      [2, command("clean up", fc.constantFrom("untagged images", "untagged manifests", "our tags"))],
    );
  }
  const commands = fc.oneof(...weighted.map(([weight, arbitrary]) => ({ weight, arbitrary })));
  return fc.array(commands, { maxLength: 10, size: "max" });
}

/** @param inMemory With the commands that only the system in memory can play. */
export function sequences({ inMemory }: { inMemory: boolean }): fc.Arbitrary<Sequence> {
  const themed = THEMES.map(({ varied, fixed = {} }) =>
    fc.tuple(startOf(varied, fixed), commandsOf(editsOf(varied), inMemory)),
  );
  return fc.oneof(...themed).map(([first, rest]) => [first, ...rest] as Sequence);
}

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

/** Some of these settings, each with the given chance in `outOf`. */
function some(names: string[], outOf = 2) {
  const values = names.map((name) => [name, fc.option(SETTINGS[name], { nil: undefined, freq: outOf })]);
  return fc.record(Object.fromEntries(values)).map((chosen) => JSON.parse(JSON.stringify(chosen)));
}

const ALL = Object.keys(SETTINGS);
const change = fc.oneof(
  { weight: 4, arbitrary: fc.oneof(...ALL.map((name) => fc.record({ [name]: SETTINGS[name] }))) },
  { weight: 2, arbitrary: fc.record({ text: small }) },
  { weight: 2, arbitrary: some(["text", "secret", "trigger"]) },
  { weight: 1, arbitrary: some(["generation", "text", "deleteOnDestroy"]) },
  { weight: 1, arbitrary: some(["text", "arg", "readable", "ignoresSources", "tags"]) },
);
const edits = fc.oneof(
  { weight: 3, arbitrary: fc.record({ a: change }) },
  { weight: 1, arbitrary: change.map((values) => ({ a: values, b: values })) },
  { weight: 1, arbitrary: fc.record({ a: change, b: change }) },
);
const start = fc.oneof(
  fc.record({ a: some(ALL.filter((name) => name !== "present")), b: some(ALL) }),
  some(ALL.filter((name) => name !== "present")).map((a) => ({ a, b: { ...a, present: true } })),
);

const stack = fc.constantFrom(0, 0, 1);
const command = (name: string, ...values: fc.Arbitrary<unknown>[]) => fc.tuple(fc.constant(name), ...values);

/** @param inMemory With what only the system in memory can play. */
export function sequences({ inMemory }: { inMemory: boolean }): fc.Arbitrary<Sequence> {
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
      [2, command("empty the builder")],
      [2, command("clean up", fc.constantFrom("untagged images", "untagged manifests", "our tags"))],
    );
  }
  const commands = fc.oneof(...weighted.map(([weight, arbitrary]) => ({ weight, arbitrary })));
  return fc
    .tuple(start, fc.array(commands, { maxLength: 10, size: "max" }))
    .map(([first, rest]) => [first, ...rest] as Sequence);
}

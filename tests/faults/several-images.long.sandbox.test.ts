// Images that are built side by side, of which some fail.
import { startProxy } from "../support/proxy";
import { pull } from "../support/pull";
import { bakeStack, shopFiles } from "../support/shop";
import { createStack, failureOf, repository } from "../support/stack";
import { scratch } from "../support/tree";
import { ALL, about, claimed, definition, running, startBarrier, tiny, until } from "./support";

const FAILS = "seq 100; echo the last words; exit 3";

test("when one of 20 fails, the rest are in the state, and the next up builds only that one", async () => {
  const [proxy, barrier] = [await startProxy(), await startBarrier()];
  const repo = repository(proxy.host);
  const good = Array.from({ length: 19 }, (_, index) => `t${index + 10}`);
  const targets = Object.fromEntries(good.map((name) => [name, tiny(`${repo}/${name}`)]));
  targets.t10 = running("echo chatter | rev", `${repo}/t10`);
  const stack = await bakeStack(
    definition({ ...targets, bad: running(`${barrier.command}; ${FAILS}`, `${repo}/bad`) }),
  );
  // Without continueOnError Pulumi starts no step after a failure, so that waits until all are under way.
  const failure = failureOf(stack.up({ parallel: 32 }));
  const hasBegun = (name: string) => proxy.log.some(({ path }) => path.includes(`/${name}/`));
  await Promise.race([failure, until(() => good.every(hasBegun))]);
  barrier.open();
  const text = await failure;
  expect(about(text, "bad")).toMatch(/bad \(inline\):3: RUN wget.* exited with 3[^]*\| 100\n\s*\| the last words\n/);
  expect(text).not.toMatch(/\| 50\n/);
  expect(await claimed(stack)).toEqual(good);

  stack.edit(definition({ ...targets, bad: running("true", `${repo}/bad`) }));
  expect((await stack.up()).changes).toEqual({ "app-bad": "create" });
});

test("with no terminal, the log has a slow step's output, and a failed image's while the slow one still runs", async () => {
  const [slow, bad] = [await startBarrier(), await startBarrier()];
  const targets = { slow: running(`echo gnilipmoc | rev; ${slow.command}`), bad: running(`${bad.command}; ${FAILS}`) };
  const stack = await bakeStack(definition(targets), {}, { env: { CI: "1" } });
  let output = "";
  const failure = failureOf(stack.up({ ...ALL, onOutput: (text) => (output += text) }));
  await Promise.race([failure, until(() => output.includes("| compiling"))]);
  bad.open();
  await until(() => output.includes("| the last words"));
  expect([slow.waiting(), output]).toEqual([1, expect.stringContaining("81 earlier lines")]);
  slow.open();
  await failure;
});

test("a Dockerfile that does not parse, or a missing secret file, fails only its own target", async () => {
  const repo = repository();
  const stack = await bakeStack(
    definition({
      good: tiny(`${repo}/good`),
      unparsed: { "dockerfile-inline": "FROM scratch\nCOPPY a b" },
      secretless: { ...tiny(), secret: ["id=npm,src=absent.txt"] },
      // Its failed step is no failure of the target.
      uncached: { ...tiny(`${repo}/uncached`), "cache-from": [`type=registry,ref=${repo}/none`] },
    }),
  );
  const text = await failureOf(stack.up(ALL));
  expect(about(text, "unparsed")).toContain("unknown instruction: COPPY");
  expect(about(text, "secretless")).toMatch(/absent\.txt: no such file|no such file.*absent\.txt/);
  expect(await claimed(stack)).toEqual(["good", "uncached"]);
});

test("two stacks deploy from one checkout at once", async () => {
  const [repo, barrier] = [repository(), await startBarrier()];
  const files = shopFiles(repo);
  const directory = scratch({ ...files, Dockerfile: `${files.Dockerfile}RUN ${barrier.command}\n` });
  const stacks = await Promise.all(
    ["staging", "live"].map((TAG) =>
      createStack(
        ({ Bake }) => void new Bake("app", { directory, variables: { TAG }, set: { "*.args.GREETING": TAG } }),
      ),
    ),
  );
  const ups = Promise.all(stacks.map((stack) => stack.up()));
  await Promise.race([ups, until(() => barrier.waiting() === 4)]);
  barrier.open();
  for (const { text } of await ups) expect(text).not.toContain("warning");
  for (const stack of stacks) expect(await claimed(stack)).toEqual(["api", "web"]);
  for (const tag of ["staging", "live"]) expect((await pull(`${repo}/web:${tag}`)).read("greeting")).toBe(tag);
});

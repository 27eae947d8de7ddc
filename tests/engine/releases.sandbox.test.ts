// What an approver sees of a promotion and a rollback, and what a failed migration leaves.
import { definition } from "../faults/support";
import { digestOf } from "../support/pull";
import { NO_BUILDER, bakeStack, withEnv } from "../support/shop";
import { Service, createStack, failureOf, repository } from "../support/stack";
import { scratch } from "../support/tree";
import { freshStage, imageStack } from "./image-stack";

const COPY = "FROM scratch\nCOPY f /\n";
const shortOf = (digest: string) => digest.split(":").at(-1).slice(0, 12);

test("the preview of a promotion names the digest, and the update runs no test again and needs no builder", async () => {
  const [staging, production] = [repository(), repository()];
  const Dockerfile = `${freshStage("test")}COPY f /\nRUN test -s /f\n${COPY}`;
  const stackOf = (name: string, args: object, env = {}) =>
    bakeStack(
      { ...definition({ api: { tags: [`${name}:1`] }, test: { target: "test" } }), Dockerfile, f: "tested" },
      { targets: ["api"], needs: { api: ["test"] }, ...args },
      { env },
    );
  const { api } = (await (await stackOf(staging, { reuse: true })).up()).outputs;
  const live = await stackOf(production, { reuseFrom: [staging], requireReuse: true }, NO_BUILDER);
  expect((await live.preview()).said["app-api"]).toContain(shortOf(api));
  expect((await live.up()).outputs.api).toBe(api);
});

test("the preview of a rollback names the earlier digest and has ref known, and the update needs no builder", async () => {
  const stack = await imageStack({ Dockerfile: COPY, f: "good" });
  const { ref } = (await stack.up()).outputs;
  stack.edit({ f: "bad" });
  await stack.up();
  stack.edit({ f: "good" });
  const { said, text } = await stack.preview({ diff: true });
  expect(said.app).toContain(shortOf(ref));
  expect(said.app).not.toContain("rebuild");
  expect(text).toContain(`=> "${ref}"`);
  expect((await withEnv(stack, NO_BUILDER, stack.up)).outputs.ref).toBe(ref);
});

test("after a rename, a migration that fails under --continue-on-error does not cost the live image", async () => {
  const args = { directory: scratch({ Dockerfile: COPY, f: "x" }), tags: [`${repository()}:1`], deleteOnDestroy: true };
  const program = { name: "old", fails: false };
  const stack = await createStack(({ Image }) => {
    const migration = new Service("migration", { value: "", fails: program.fails });
    return {
      ref: new Service("service", { value: new Image(program.name, args).ref }, { dependsOn: [migration] }).out,
    };
  });
  const { ref } = (await stack.up()).outputs;
  Object.assign(program, { name: "new", fails: true });
  expect(await failureOf(stack.up({ continueOnError: true }))).toContain("the cloud refuses");
  const { resources } = JSON.parse(await stack.stored()).deployment;
  expect(resources.find(({ urn }) => urn.endsWith("::service")).outputs.out).toBe(ref);
  expect(await digestOf(ref)).toBeDefined();
});

// One stack meets each fault of a registry, an image for each: in a push, in a refresh and in a retag.
import { startProxy, type Fault, type Proxy } from "../support/proxy";
import { refusal } from "../support/server";
import { NO_BUILDER, bakeStack, withEnv } from "../support/shop";
import { failureOf, repository } from "../support/stack";
import { ALL, about, claimed, definition, tiny } from "./support";

const busy = refusal(429, "TOOMANYREQUESTS", "slow down", { "retry-after": "1" });
const PASSING: Record<string, Fault> = { busy, e500: 500, reset: "reset", cut: "cut", lost: "lose", slow: "hang" };
const LASTING: Record<string, [Fault, RegExp]> = {
  e401: [401, /401|unauthorized/i],
  e403: [403, /403/],
  e429: [busy, /429|slow down/],
  e503: [503, /503/],
  hung: ["hang", /timed out|no answer/],
};
const [passing, lasting] = [Object.keys(PASSING).sort(), Object.keys(LASTING).sort()];
const all = [...passing, ...lasting].sort();
const changes = (names: string[], op: string) => Object.fromEntries(names.map((name) => [`app-${name}`, op]));

let proxy: Proxy;
let stack: Awaited<ReturnType<typeof bakeStack>>;
let push: Awaited<ReturnType<typeof pushTwice>>;

beforeAll(async () => {
  proxy = await startProxy();
  const repo = repository(proxy.host);
  const targets = Object.fromEntries(all.map((name) => [name, tiny(`${repo}/${name}:\${TAG}`)]));
  stack = await bakeStack(
    { ...definition(targets), "docker-bake.override.hcl": 'variable "TAG" { default = "v1" }' },
    {},
    { env: { PULUMI_BAKE_STALL_TIMEOUT: "8", PULUMI_BAKE_REGISTRY_TIMEOUT: "3" } },
  );
  push = await pushTwice();
});

/** Each passing fault comes once, and each lasting one for ever. Gives the names of those that were met. */
function inject(requests: (name: string) => string) {
  proxy.reset();
  const met: string[] = [];
  for (const name of all) {
    const [fault, times] = name in PASSING ? [PASSING[name], 1] : [LASTING[name][0], Infinity];
    void proxy.fail(new RegExp(requests(name)), fault, times).then(() => met.push(name));
  }
  return met;
}

/** The first `up` meets the faults, and the second meets none. */
async function pushTwice() {
  const met = inject((name) => `^PUT .*/${name}/manifests/sha256:`);
  const text = await failureOf(stack.up(ALL));
  const [stored, tagged] = [await claimed(stack), proxy.requests(/^PUT .*(hung|e403)\/manifests\/v1/)];
  proxy.reset();
  return { met, text, stored, tagged, next: await stack.up(ALL) };
}

test("a push outlasts a fault that passes, and one that lasts fails only its own image, within a bound", () => {
  const { met, text, stored, tagged, next } = push;
  expect(met.sort()).toEqual(all);
  for (const name of lasting) expect(about(text, name)).toMatch(LASTING[name][1]);
  expect(about(text, "hung")).toContain("no progress for 8 s (PULUMI_BAKE_STALL_TIMEOUT sets the wait)");
  expect([stored, tagged]).toEqual([passing, []]);
  expect(next.changes).toEqual(changes(lasting, "create"));
});

test("a refresh warns of a fault that lasts, and keeps every image", async () => {
  const before = await stack.images();
  const met = inject((name) => `/${name}/manifests/`);
  const { said } = await stack.refresh({ parallel: 32 });
  expect(met.sort()).toEqual(all);
  for (const name of lasting) {
    expect(said[`app-${name}`]).toContain("so it stays in the state");
    expect(said[`app-${name}`]).toMatch(LASTING[name][1]);
  }
  for (const name of passing) expect(said[`app-${name}`]).toBeUndefined();
  const after = await stack.images();
  for (const name of all) expect(after[`app-${name}`].outputs).toEqual(before[`app-${name}`].outputs);
});

test("a retag outlasts a fault that passes, and after one that lasts the next up finishes it", async () => {
  stack.args.variables = { TAG: "v2" };
  const met = inject((name) => `^PUT .*/${name}/manifests/v2`);
  const text = await withEnv(stack, NO_BUILDER, () => failureOf(stack.up(ALL)));
  expect(met.sort()).toEqual(all);
  for (const name of lasting) expect(about(text, name)).toMatch(LASTING[name][1]);
  expect(proxy.requests(/^PUT .*e503\/manifests\/v2/)).toHaveLength(5);
  expect(await claimed(stack)).toEqual(all);

  proxy.reset();
  expect((await withEnv(stack, NO_BUILDER, () => stack.up(ALL))).changes).toEqual(changes(lasting, "update"));
  expect(await claimed(stack)).toEqual(all);
});

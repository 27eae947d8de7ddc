import { environmentOf } from "../../provider/text/environment";
import { parseRetryAfter, retryPolicyOf } from "../../provider/registry/retry";
import { type Fault, startProxy } from "../support/proxy";
import { refusal, serve } from "../support/server";
import { client, clientWith, failure, NO_DIGEST, seed } from "./images";

const steps = { ping: /^GET \/v2\/$/, token: /token/, head: /^HEAD/, manifest: /^GET .*manifests/, config: /blobs/ };
const transient: Fault[] = [408, 429, 500, 502, 503, 504, "reset", "hang"];

test.each([
  ...Object.keys(steps).flatMap((step) => transient.map((fault) => [step, fault])),
  ...["manifest", "config"].flatMap((step) => ["cut", "corrupt"].map((fault) => [step, fault])),
  ["token", { status: 200, body: '{"token":"cut sh' }],
])("a fault is survived at the %s: %j", async (step, fault) => {
  const { repository, digest } = await seed();
  const proxy = await startProxy({ auth: "token" });
  const met = proxy.fail(steps[step], fault, fault === "hang" ? 1 : 2);
  // A busy machine may add time-outs of its own.
  const registry = client([proxy.login], {}, fault === "hang" ? { timeout: 500, attempts: 20, pause: 0 } : {});
  const tag = `${proxy.host}/${repository}:v1`;
  expect([await registry.digestOf(tag), (await registry.inspect(tag))?.digest]).toEqual([digest, digest]);
  await met;
});

test.each([
  [400, false, 1],
  [401, false, 1],
  [403, false, 1],
  [501, false, 1],
  [429, true, 5],
  [503, true, 5],
])("a lasting %d is an error, never not found", async (status, transient, requests) => {
  const proxy = await startProxy();
  proxy.fail(/manifests/, status);
  const error = await failure(client().digestOf(`${proxy.host}/team/app:v1`));
  expect(error).toMatchObject({ status, transient });
  expect(error.message).toContain(`${proxy.host}/team/app: the registry answered ${status}`);
  expect(proxy.requests(/manifests/)).toHaveLength(requests);
});

test("a token service's 404 is not the image's", async () => {
  const proxy = await startProxy({ auth: "token" });
  proxy.fail(/token/, 404);
  expect((await failure(client([proxy.login]).digestOf(`${proxy.host}/app`))).message).toContain("the token service");
});

test("PULUMI_BAKE_REGISTRY_TIMEOUT bounds a hang", async () => {
  const { host } = await serve(() => {});
  const error = await failure(client([], { PULUMI_BAKE_REGISTRY_TIMEOUT: "0.1" }).digestOf(`${host}/app`));
  expect(error.transient).toBe(true);
  expect(error.message).toContain("gave no answer for 0.1 s");
});

test.each(["0", "-1", "soon", "1e99"])("PULUMI_BAKE_REGISTRY_TIMEOUT=%s is refused", (value) => {
  expect(() => retryPolicyOf(environmentOf({ PULUMI_BAKE_REGISTRY_TIMEOUT: value }))).toThrow("a number of seconds");
});

test("an answer that drips for ever is given up", async () => {
  const { host } = await serve((_, response) => {
    const drip = setInterval(() => response.write(" "), 10);
    response.on("close", () => clearInterval(drip));
  });
  const error = await failure(client([], {}, { timeout: 200, attempts: 1 }).digestOf(`${host}/app`));
  expect(error.details.codes).toEqual(["TIMEOUT"]);
});

test.each([
  ["a request", /manifests/, "hang"],
  ["a pause", /manifests/, refusal(429, "TOOMANYREQUESTS", "slow down", { "retry-after": "59" })],
  ["the first request", steps.ping, "hang"],
  ["a token's request", steps.token, "hang"],
] as const)("a signal ends %s, and not for another client that waits for the same", async (_, pattern, fault) => {
  const { repository, digest } = await seed();
  const proxy = await startProxy({ auth: "token" });
  const [controller, tag] = [new AbortController(), `${proxy.host}/${repository}:v1`];
  const met = proxy.fail(pattern, fault, 1);
  const cancelled = clientWith({ logins: [proxy.login], signal: controller.signal }).digestOf(tag);
  await met;
  const other = client([proxy.login]).digestOf(tag);
  await new Promise((resolve) => setTimeout(resolve, 20));
  controller.abort(new Error("cancelled"));
  await expect(cancelled).rejects.toBe(controller.signal.reason);
  expect(await other).toBe(digest);
});

test("a registry that is down is named", async () => {
  const { host, close } = await serve(() => {});
  await close();
  const { message } = await failure(client().digestOf(`${host}/app`));
  expect(message).toBe(`${host}/app: cannot reach ${host} (ECONNREFUSED) (tried 5 times)`);
});

test("Retry-After is waited for, unless it is too long", async () => {
  const { repository, digest } = await seed();
  const proxy = await startProxy();
  const limited = (seconds: string) => refusal(429, "TOOMANYREQUESTS", "slow down", { "retry-after": seconds });
  const started = Date.now();
  proxy.fail(/manifests/, limited("1"), 1);
  expect(await client().digestOf(`${proxy.host}/${repository}:v1`)).toBe(digest);
  expect(Date.now() - started).toBeGreaterThanOrEqual(990);

  proxy.reset();
  proxy.fail(/manifests/, limited("21600"));
  expect((await failure(client().digestOf(`${proxy.host}/app`))).message).toContain("a pause of 21600 s");
  expect(proxy.log).toHaveLength(1);
});

test("Retry-After may be a date", () => {
  expect(parseRetryAfter(new Date(Date.now() + 3_600_000).toUTCString())).toBeGreaterThan(3_000_000);
  expect(["Thu, 01 Jan 2015 00:00:00 GMT", "soon"].map(parseRetryAfter)).toEqual([0, undefined]);
});

test.each([
  [{ status: 200, body: " ".repeat(5 << 20) }, "more than 4 MiB"],
  [{ status: 200, body: "<html>Sign in</html>" }, "not an image's manifest"],
  [{ status: 200, body: { schemaVersion: 1 } }, "schema 1"],
  [{ status: 200, body: { schemaVersion: 2, manifests: [{ digest: "../../x", size: 1 }] } }, "not an image's manifest"],
  [
    { status: 200, body: { schemaVersion: 2, manifests: [] }, headers: { "docker-content-digest": NO_DIGEST } },
    "another digest",
  ],
  [{ status: 307, headers: { location: "v1" } }, "redirects more than 10 times"],
  [{ status: 307, headers: { location: "data:,x" } }, "not HTTP"],
])("a bad answer is refused: %#", async (answer, reason) => {
  const { host } = await startProxy({ intercept: ({ method }) => (method === "HEAD" ? 405 : answer) });
  expect((await failure(client().inspect(`${host}/app:v1`))).message).toContain(reason);
});

import { inspect } from "node:util";
import { maskOf } from "../../../provider/text";
import { basic } from "../../support/gate";
import { startProxy } from "../../support/proxy";
import { refusal, send, serve } from "../../support/server";
import { call, client, clientWith, failure, newRepository, seed } from "../images";

const password = 'MARKER p@ss/"x';

/** Another host, which notes the headers that it is sent. */
async function bystander(answer: Parameters<typeof send>[1]) {
  const heard: object[] = [];
  const { host } = await serve((request, response) => {
    heard.push(request.headers);
    request.resume().on("end", () => send(response, answer));
  });
  return { host, heard };
}

const authorized = (heard: object[]) => heard.filter((headers) => "authorization" in headers);

test("a login goes to no other registry, not even on the same host", async () => {
  const [ours, theirs] = [await startProxy({ auth: "basic" }), await startProxy({ auth: "basic" })];
  await failure(client([ours.login]).digestOf(`${theirs.host}/app`));
  expect(authorized(theirs.log.map(({ headers }) => headers))).toEqual([]);
});

test("a login does not follow a redirect, and the host there cannot ask for one", async () => {
  const asker = await bystander({ status: 200, body: { token: "x" } });
  const store = await bystander({
    status: 401,
    headers: { "www-authenticate": `Bearer realm="http://${asker.host}/"` },
  });
  const proxy = await startProxy({
    auth: "basic",
    intercept: () => ({ status: 307, headers: { location: `http://${store.host}/` } }),
  });
  await failure(client([proxy.login]).digestOf(`${proxy.host}/app`));
  expect(store.heard).toHaveLength(1);
  expect(authorized(store.heard)).toEqual([]);
  expect(asker.heard).toEqual([]);
});

test("a login does not go to an upload location on another host", async () => {
  const { repository, digest } = await seed();
  const store = await bystander({ status: 201 });
  const proxy = await startProxy({ auth: "token" });
  proxy.fail(/^PUT .*manifests/, { status: 201 });
  proxy.options.intercept = ({ method }) =>
    method === "POST" ? { status: 202, headers: { location: `http://${store.host}/upload` } } : undefined;
  await client([proxy.login]).copy(`${proxy.host}/${repository}@${digest}`, `${proxy.host}/${newRepository()}`);
  expect(store.heard).toHaveLength(2);
  expect(authorized(store.heard)).toEqual([]);
});

test("a token service cannot pass the login on", async () => {
  const other = await bystander({ status: 200, body: { token: "x" } });
  const proxy = await startProxy({ auth: "token" });
  proxy.fail(/token/, { status: 307, headers: { location: `http://${other.host}/` } });
  expect((await failure(client([proxy.login]).digestOf(`${proxy.host}/app`))).message).toContain("may not go");
  expect(authorized(other.heard)).toEqual([]);
});

test.each([
  ["basic", /manifests/, 403],
  ["basic", /manifests/, 500],
  ["token", /token/, 401],
  ["token", /token/, 500],
] as const)("a password that is echoed is masked: %s %s %d", async (auth, pattern, status) => {
  const proxy = await startProxy({ auth, password });
  const echoes = [password, encodeURIComponent(password), JSON.stringify(password), basic("deployer", password)];
  proxy.fail(pattern, refusal(status, password, `you sent\n\u001b[31m${echoes.join(" ")}`));
  const error = await failure(client([proxy.login]).inspect(`${proxy.host}/app@sha256:${"1".repeat(64)}`));
  expect(error.message).toContain("you sent");
  expect(error.message).not.toMatch(/\p{Cc}/u);
  for (const secret of ["MARKER", echoes[3]]) expect(inspect(error, { depth: 9 })).not.toContain(secret);
});

test("a token that is echoed is masked", async () => {
  const proxy = await startProxy({
    auth: "token",
    intercept: ({ headers }) => refusal(400, "BAD", `bad: ${headers.authorization?.slice(7)}`),
  });
  expect((await client([proxy.login]).checkLogin(`${proxy.host}/app`)).detail).toContain("bad: ***");
});

test("a token that would break a header is not sent", async () => {
  const proxy = await startProxy({ auth: "token" });
  proxy.fail(/token/, { status: 200, body: { token: "x\r\nx-more: 1" } });
  expect((await failure(client([proxy.login]).digestOf(`${proxy.host}/app`))).message).toContain("sent no token");
});

test("a signed address is followed, and is in no error", async () => {
  const { repository, config } = await seed();
  const { bytes } = await call("GET", `${repository}/blobs/${config.digest}`);
  const answer = refusal(403, "DENIED", "MARKER-signature is wrong in /blob?sig=MARKER-signature");
  const store = await bystander(answer);
  const proxy = await startProxy();
  proxy.fail(/blobs/, { status: 307, headers: { location: `http://${store.host}/blob?sig=MARKER-signature` } });
  const error = await failure(client().baseConfigOf(`${proxy.host}/${repository}:v1`));
  expect(error.message).toContain(`${store.host} answered 403`);
  expect(inspect(error, { depth: 9 })).not.toContain("MARKER");
  Object.assign(answer, { status: 200, body: bytes });
  expect(await client().baseConfigOf(`${proxy.host}/${repository}:v1`)).toMatchObject({ onbuild: false });
});

test.each([/manifests/, /token/])("the caller's secret is masked before the text of %s is cut", async (pattern) => {
  const secret = "a long  secret, ".repeat(30);
  const proxy = await startProxy({ auth: "token", password: "staging-password" });
  void proxy.fail(pattern, refusal(400, "BAD", `${secret} and staging-password`));
  const registry = clientWith({ logins: [proxy.login], hide: maskOf([secret, "staging"]) });
  expect((await failure(registry.inspect(`${proxy.host}/app`))).message).toContain("(BAD: [secret] and ***)");
});

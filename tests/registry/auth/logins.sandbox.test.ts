import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { basic } from "../../support/gate";
import { type ProxyOptions, realRegistry, startProxy } from "../../support/proxy";
import { scratch } from "../../support/tree";
import { client, failure, newRepository, seed, tagsOf } from "../images";

let image: Awaited<ReturnType<typeof seed>>;
beforeAll(async () => (image = await seed()));

async function guarded(options: ProxyOptions = {}) {
  const proxy = await startProxy({ auth: "token", ...options });
  const auth = basic(proxy.login.username, proxy.login.password);
  return { proxy, auth, host: proxy.host, tag: `${proxy.host}/${image.repository}:v1` };
}

/** The variables for a Docker config, and for a helper named "test" that runs this script. */
function docker(config: object | string | Buffer, script = "exit 1") {
  const content = typeof config === "string" || Buffer.isBuffer(config) ? config : JSON.stringify(config);
  const helper = `#!/bin/sh\necho "$1 $(cat)" >> "$(dirname "$0")/calls"\n${script}\n`;
  const folder = scratch({ "config.json": content, "docker-credential-test": helper, calls: "" });
  chmodSync(join(folder, "docker-credential-test"), 0o755);
  return { DOCKER_CONFIG: folder, PATH: `${folder}:${process.env.PATH}` };
}

const answer = (Username: string, Secret: string) => `echo '${JSON.stringify({ Username, Secret })}'`;
const callsOf = ({ DOCKER_CONFIG }) => readFileSync(join(DOCKER_CONFIG, "calls"), "utf8");

describe.each(["basic", "token"] as const)("with %s authentication", (auth) => {
  test("a login works, whatever its password holds, and no helper runs", async () => {
    const { proxy, tag } = await guarded({ auth, password: 'pä:ss\n"wörd' });
    const variables = docker({ credsStore: "test" });
    expect(await client([proxy.login], variables).digestOf(tag)).toBe(image.digest);
    expect(callsOf(variables)).toBe("");
  });

  test("after an expired login, Docker's is tried", async () => {
    const { proxy, tag, host, auth: good } = await guarded({ auth });
    const variables = docker({ auths: { [host]: { auth: good } } });
    const registry = client([{ ...proxy.login, password: "expired" }], variables);
    expect(await registry.digestOf(tag)).toBe(image.digest);
    expect(await registry.digestOf(`${tag}-none`)).toBeUndefined();
    const to = `${host}/${newRepository()}`;
    expect(await registry.copy(`${realRegistry()}/${image.repository}@${image.digest}`, to)).toBe("done");
    // Each blob is sent once, with the login that began its upload.
    expect(proxy.requests(/^PUT .*blobs/)).toHaveLength(2);
  });

  test("the error says what was tried, or that there is no login", async () => {
    const { proxy, tag, host } = await guarded({ auth });
    await client([proxy.login]).digestOf(tag);
    const variables = docker({ credsStore: "test" }, answer("me", "stale"));
    const error = await failure(client([{ ...proxy.login, password: "wrong" }], variables).digestOf(tag));
    expect(error).toMatchObject({ status: 401, transient: false });
    expect(error.message).toContain("tried the login in `registries`, then the login from docker-credential-test");
    expect((await failure(client().digestOf(tag))).message).toContain(`run \`docker login ${host}\``);
  });

  test("after a refused login a public image is found, but not found is not believed", async () => {
    const { proxy, tag } = await guarded({ auth, anonymousPull: true });
    proxy.options.intercept = ({ headers }) => (auth === "basic" && headers.authorization ? 403 : undefined);
    const registry = client([{ ...proxy.login, password: "expired" }]);
    expect(await registry.digestOf(tag)).toBe(image.digest);
    await failure(registry.digestOf(`${tag}-none`));
    expect(await client().digestOf(`${tag}-none`)).toBeUndefined();
  });

  test("checkLogin tells pushing from pulling, and cancels its upload", async () => {
    const { proxy, host } = await guarded({ auth });
    const name = `${host}/${image.repository}`;
    const detail = `may push to ${name} with the login in \`registries\``;
    expect(await client([proxy.login]).checkLogin(name)).toEqual({ ok: true, refused: false, detail });
    expect(proxy.log.at(-1)).toMatchObject({ method: "DELETE", status: auth === "basic" ? 204 : 401 });
    expect(await tagsOf(image.repository)).toEqual(["v1"]);
    proxy.options.readOnly = true;
    proxy.expireTokens();
    expect(await client([proxy.login]).checkLogin(name)).toEqual({
      ok: false,
      refused: true,
      detail: expect.stringContaining("may push there"),
    });
  });
});

describe("checkLogin", () => {
  test.each([
    [true, /token/, 401],
    [true, /^POST/, 403],
    [false, /^POST/, { status: 403, body: "<html>Blocked by the firewall</html>" }],
    [false, /^POST/, 405],
    [false, /^POST/, 503],
    [false, /^POST/, "reset"],
    [false, /token/, 400],
    [false, /token/, 503],
  ] as const)("refused is %s after %s %j", async (refused, pattern, fault) => {
    const { proxy, host } = await guarded();
    proxy.fail(pattern, fault);
    expect(await client([proxy.login]).checkLogin(`${host}/app`)).toMatchObject({ ok: false, refused });
    // The login and then none, or one attempt.
    expect(proxy.requests(pattern).length).toBeLessThanOrEqual(2);
  });

  test("a login that we cannot read has not been refused", async () => {
    const { host } = await guarded();
    const check = await client([], docker({ credsStore: "test" })).checkLogin(`${host}/app`);
    expect(check).toMatchObject({ ok: false, refused: false });
  });

  test("does not ask for the permission to delete, even to cancel its upload", async () => {
    const { proxy, host } = await guarded();
    expect((await client([proxy.login]).checkLogin(`${host}/app`)).ok).toBe(true);
    expect(proxy.log.flatMap(({ query }) => query.getAll("scope"))).toEqual(["repository:app:pull,push"]);
  });
});

describe("Docker's credentials", () => {
  test.each([
    [
      "DOCKER_AUTH_CONFIG",
      ({ host, auth }) => ({ DOCKER_AUTH_CONFIG: JSON.stringify({ auths: { [host]: { auth } } }) }),
    ],
    ["a URL as the key", ({ host, auth }) => docker({ auths: { [`https://${host}/v2/`]: { auth }, other: null } })],
    ["a plain password", ({ host, proxy }) => docker({ auths: { [host]: proxy.login } })],
    ["an identity token", ({ host }) => docker({ auths: { [host]: { auth: basic("me"), identitytoken: "refresh" } } })],
    [
      "any letter case",
      ({ host, proxy }) => docker({ AUTHS: { [host]: { Username: "deployer", PassWord: proxy.login.password } } }),
    ],
    ["two spellings of auths", ({ host, auth }) => docker({ Auths: { [host]: { Auth: auth } }, auths: { other: {} } })],
    [
      "a helper in any letter case",
      () => docker({ CredsStore: "test" }, `echo '{"username": "<token>", "secret": "refresh"}'`),
    ],
    [
      "a file that was appended to",
      ({ host, auth }) => docker(`{"a": "\\"}", "auths": {"${host}": {"auth": "${auth}"}}}\n{"b": 1}`),
    ],
    [
      "the system's keychain, with no config",
      () => {
        const helper = `#!/bin/sh\n${answer("<token>", "refresh")}\n`;
        const names = ["secretservice", "osxkeychain"].map((name) => `docker-credential-${name}`);
        const PATH = scratch(Object.fromEntries(names.map((name) => [name, helper])));
        names.forEach((name) => chmodSync(join(PATH, name), 0o755));
        return { PATH };
      },
    ],
    ["a BOM and CRLF", ({ host, auth }) => docker(`\ufeff{\r\n"auths": {"${host}": {"auth": "${auth}"}}}\r\n`)],
    ["UTF-16", ({ host, auth }) => docker(Buffer.from(`\ufeff{"auths": {"${host}": {"auth": "${auth}"}}}`, "utf16le"))],
    ["credsStore", ({ proxy }) => docker({ credsStore: "test" }, answer("deployer", proxy.login.password))],
    [
      "credHelpers",
      ({ host }) => docker({ credsStore: "none", credHelpers: { [host]: "test" } }, answer("<token>", "refresh")),
    ],
    ["the file after a broken helper", ({ host, auth }) => docker({ credsStore: "test", auths: { [host]: { auth } } })],
    [
      "HOME",
      ({ host, auth }) => ({ HOME: scratch({ ".docker/config.json": `{"auths": {"${host}": {"auth": "${auth}"}}}` }) }),
    ],
  ])("%s", async (_, variables) => {
    const setting = await guarded({ identityToken: "refresh" });
    expect(await client([], variables(setting)).digestOf(setting.tag)).toBe(image.digest);
  });

  test("a registry token goes to the registry as it is", async () => {
    const { proxy, tag, host } = await guarded();
    await client([proxy.login]).digestOf(tag);
    const variables = docker({ auths: { [host]: { registrytoken: proxy.tokens()[0] } } });
    expect(await client([], variables).digestOf(tag)).toBe(image.digest);
  });

  test("a helper runs once for many requests, with the address on stdin", async () => {
    const { proxy, tag, host } = await guarded();
    const variables = docker({ credsStore: "test" }, answer("deployer", proxy.login.password));
    await Promise.all([1, 2, 3].map(() => client([], variables).digestOf(tag)));
    expect(callsOf(variables)).toBe(`get ${host}\n`);
  });

  test("a helper with no login is no error", async () => {
    const { tag } = await guarded({ anonymousPull: true });
    const variables = docker({ credsStore: "test" }, "echo credentials not found in native keychain; exit 1");
    expect(await client([], variables).digestOf(`${tag}-none`)).toBeUndefined();
  });

  test.each([
    [{ credsStore: "absent" }, "", "docker-credential-absent is not on PATH"],
    [{ credsStore: "test" }, "echo MARKER; echo MARKER >&2; exit 1", "docker-credential-test get` shows why"],
    [{ credsStore: "test" }, `echo '{"Secret": "MARKER'`, "docker-credential-test failed"],
    [{ credsStore: "test" }, "exec sleep 600", "gave no answer"],
    [{ credsStore: "../x; y" }, "", "is not a credential helper's name"],
    ['{"auths": MARKER', "", "config.json is not the JSON of a Docker config"],
    ["MARKER\0", "", "config.json cannot be read as text"],
  ])("a broken place is named but not quoted: %j %s", async (config, script, reason) => {
    const { tag } = await guarded();
    const retry = script.includes("sleep") ? { timeout: 300, attempts: 20, pause: 0 } : {};
    const { message } = await failure(client([], docker(config, script), retry).digestOf(tag));
    expect(message).toContain(reason);
    expect(message).not.toContain("MARKER");
  });
});

describe("buildx's scoped logins", () => {
  const configFor = (host: string, auth: string) => JSON.stringify({ auths: { [host]: { auth } } });

  test.each([
    ["HOST/team/app@push", true],
    ["HOST/team/app@pull,push", true],
    ["HOST/team/app", true],
    ["HOST@push", true],
    ["HOST", true],
    ["HOST/team/other@push", false],
    ["HOST/team@push", false],
    ["HOST0@push", false],
  ])("one in %s serves team/app: %s", async (folder, serves) => {
    const { host, auth } = await guarded();
    const DOCKER_CONFIG = scratch({
      [`buildx/config/${folder.replace("HOST", host)}/config.json`]: configFor(host, auth),
    });
    expect((await client([], { DOCKER_CONFIG }).checkLogin(`${host}/team/app`)).ok).toBe(serves);
  });

  test("one for pushing comes before Docker's own for a push, and after it for a read", async () => {
    const { proxy, host, auth, tag } = await guarded({ auth: "basic" });
    const other = basic("reader", "has expired");
    const variables = {
      ...docker(configFor(host, other)),
      BUILDX_CONFIG: scratch({ [`config/${host}/${image.repository}@push/config.json`]: configFor(host, auth) }),
    };
    const sent = (method: string) =>
      proxy.log.filter((seen) => seen.method === method).map(({ headers }) => headers.authorization);
    await client([], variables).checkLogin(`${host}/${image.repository}`);
    expect(await client([], variables).digestOf(tag)).toBe(image.digest);
    expect([sent("POST"), sent("HEAD")]).toEqual([[`Basic ${auth}`], [`Basic ${other}`, `Basic ${auth}`]]);
  });
});

describe("tokens", () => {
  test("one that the registry no longer takes is replaced", async () => {
    const { proxy, tag } = await guarded();
    await client([proxy.login]).digestOf(tag);
    proxy.expireTokens();
    expect(await client([proxy.login]).digestOf(tag)).toBe(image.digest);
  });

  test("one past its time is not sent", async () => {
    const { proxy, tag } = await guarded({ tokenSeconds: 0.001 });
    await client([proxy.login]).digestOf(tag);
    await new Promise((resolve) => setTimeout(resolve, 5));
    await client([proxy.login]).digestOf(tag);
    expect(proxy.requests(/token/)).toHaveLength(2);
  });

  test("a service that has only the OAuth2 form gets the password by POST", async () => {
    const { proxy, tag } = await guarded();
    proxy.fail(/^GET \/token/, 405);
    expect(await client([proxy.login]).digestOf(tag)).toBe(image.digest);
  });
});

import { execFile } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { environmentOf } from "../../../provider/text/environment";
import { buildxAuthEnvironment, type Login } from "../../../provider/registry";
import { basic } from "../../support/gate";
import { realDigest, startProxy } from "../../support/proxy";
import { scratch } from "../../support/tree";
import { client, newRepository, pull } from "../images";

const login = (address: string, password = "secret") => ({ address, username: "me", password });
const auth = basic("me", "secret");
const authsOf = (logins: Login[], DOCKER_AUTH_CONFIG?: string) =>
  JSON.parse(buildxAuthEnvironment(logins, environmentOf({ DOCKER_AUTH_CONFIG })).DOCKER_AUTH_CONFIG).auths;

test.each([
  ["docker.io", ["https://index.docker.io/v1/"]],
  ["https://registry-1.docker.io", ["https://index.docker.io/v1/"]],
  ["https://r.test:5000/team/app", ["r.test:5000"]],
  ["My.Registry.test", ["my.registry.test", "My.Registry.test"]],
])("%s is spelled as Docker looks it up", (address, keys) => {
  expect(authsOf([login(address)])).toEqual(Object.fromEntries(keys.map((key) => [key, { auth }])));
});

test("the first login wins, and the user's others are kept in the form that Docker accepts", () => {
  const theirs = {
    auths: { "a.test": { auth: basic("x", "y") }, "b.test": { auth, email: "x" }, "c.test": {} },
    psFormat: "",
  };
  const logins = [login("a.test"), login("a.test", "second")];
  expect(authsOf(logins, JSON.stringify(theirs))).toEqual({ "a.test": { auth }, "b.test": { auth } });
  expect(authsOf(logins, "{broken")).toEqual({ "a.test": { auth } });
});

test("with no password there is nothing to set", () => {
  expect(buildxAuthEnvironment([{ address: "r.test", insecure: true }], environmentOf({}))).toEqual({});
});

test("a login that Docker would misread is refused", () => {
  expect(() => authsOf([{ address: "r.test", password: "x" }])).toThrow("no username");
  expect(() => authsOf([{ ...login("r.test"), username: "a:b" }])).toThrow('cannot hold ":"');
});

test("real buildx pushes with our login and the user's, and leaves Docker's config alone", async () => {
  const [ours, theirs] = [await startProxy({ auth: "token" }), await startProxy({ auth: "basic", password: "theirs" })];
  const [first, second, third] = [newRepository(), newRepository(), newRepository()];
  const cwd = scratch({ Dockerfile: "FROM scratch\nCOPY Dockerfile /\nONBUILD COPY . /src\n" });
  const tags = ["-t", `${ours.host}/${first}:v1`, "-t", `${theirs.host}/${second}:v1`];
  const args = ["buildx", "build", "--push", "--platform=linux/amd64,linux/arm/v7", "--provenance=true", ...tags, "."];
  const build = (variables: object) =>
    promisify(execFile)("docker", args, { cwd, env: { ...process.env, ...variables } });
  const configFile = join(process.env.DOCKER_CONFIG!, "config.json");
  const config = () => existsSync(configFile) && readFileSync(configFile, "utf8");
  const before = config();

  await expect(build({})).rejects.toThrow(/401|authoriz|denied/);
  const DOCKER_AUTH_CONFIG = JSON.stringify({
    auths: { [theirs.host]: { auth: basic("deployer", "theirs"), email: "" } },
  });
  await build(
    buildxAuthEnvironment(
      [{ ...ours.login, address: `http://${ours.host}/v2/` }],
      environmentOf({ DOCKER_AUTH_CONFIG }),
    ),
  );
  expect(config()).toBe(before);

  const registry = client([ours.login, theirs.login]);
  const { digest, platformDigests } = (await registry.inspect(`${ours.host}/${first}:v1`))!;
  expect(await realDigest(second, "v1")).toBe(digest);
  expect(Object.keys(platformDigests)).toEqual(["linux/amd64", "linux/arm/v7"]);
  expect(await registry.baseConfigOf(`${ours.host}/${first}:v1`)).toMatchObject({ onbuild: true });
  await registry.copy(`${ours.host}/${first}@${digest}`, `${theirs.host}/${third}:v1`);
  expect(await pull(third, "v1")).toEqual(await pull(first, "v1"));
});

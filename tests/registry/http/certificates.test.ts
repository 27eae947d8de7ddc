import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { delimiter, join } from "node:path";
import { refusal, send, serve } from "../../support/server";
import { scratch } from "../../support/tree";
import { client, failure, NO_DIGEST } from "../images";

const folder = scratch();
const read = (name: string) => fs.readFileSync(join(folder, name), "utf8");
const pem = (...names: string[]) => names.map((name) => read(`${name}.crt`)).join("");

function issue(name: string, issuer?: string, host?: string) {
  const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name}`.split(" ");
  args.push("-keyout", `${name}.key`, "-out", `${name}.crt`);
  if (issuer) args.push("-CA", `${issuer}.crt`, "-CAkey", `${issuer}.key`);
  if (host) args.push("-addext", "basicConstraints=CA:FALSE", "-addext", `subjectAltName=${host}`);
  execFileSync("openssl", args, { cwd: folder, stdio: "pipe" });
}

beforeAll(() => {
  issue("root");
  issue("stranger");
  issue("intermediate", "root");
  for (const name of ["server", "sibling"]) issue(name, "intermediate", "IP:127.0.0.1");
  issue("elsewhere", "intermediate", "DNS:elsewhere.test");
  issue("lone", undefined, "IP:127.0.0.1");
});
afterEach(() => jest.restoreAllMocks());

/** A registry on HTTPS that has every image, and notes what it is asked. */
async function registryWith(chain: string[], answer?) {
  const asked: string[] = [];
  const found = { status: 200, headers: { "docker-content-digest": NO_DIGEST } };
  const tls = { cert: pem(...chain), key: read(`${chain[0]}.key`) };
  const { host } = await serve((request, response) => {
    asked.push(request.url);
    send(response, answer?.(request) ?? found);
  }, tls);
  const inCertsD = (files: object) =>
    scratch(Object.fromEntries(Object.entries(files).map(([name, text]) => [`certs.d/${host}/${name}`, text])));
  return {
    host,
    asked,
    inCertsD,
    ask: (variables = {}, logins = []) => client(logins, variables).digestOf(`${host}/app`),
  };
}

test.each([
  ["root", ["server", "intermediate"]],
  ["intermediate", ["server", "intermediate"]],
  ["intermediate", ["server"]],
  ["server", ["server", "intermediate"]],
  ["server", ["server"]],
  ["lone", ["lone"]],
])("with %s in certs.d, a registry that presents %j is trusted", async (trusted, chain) => {
  const { ask, inCertsD } = await registryWith(chain);
  expect(await ask({ DOCKER_CONFIG: inCertsD({ "ca.crt": pem(trusted) }) })).toBe(NO_DIGEST);
});

test.each([
  ["stranger", ["server", "intermediate"], "UNABLE_TO_GET_ISSUER"],
  ["root", ["server"], "UNABLE_TO_VERIFY"],
  ["sibling", ["server", "intermediate"], "UNABLE_TO_GET_ISSUER"],
  ["sibling", ["server", "sibling"], "UNABLE_TO_VERIFY"],
  ["intermediate", ["elsewhere"], "ALTNAME"],
  ["elsewhere", ["elsewhere"], "ALTNAME"],
])("with %s in certs.d, a registry that presents %j is sent nothing", async (trusted, chain, code) => {
  const { ask, asked, inCertsD } = await registryWith(chain);
  const error = await failure(ask({ DOCKER_CONFIG: inCertsD({ "ca.crt": pem(trusted) }) }));
  expect(error.message).toContain(code);
  expect(asked).toEqual([]);
});

test("a server's own certificate is not trusted beyond its time", async () => {
  const { ask, inCertsD } = await registryWith(["server"]);
  jest.spyOn(Date, "now").mockReturnValue(Date.now() + 3 * 86_400_000);
  const error = await failure(ask({ DOCKER_CONFIG: inCertsD({ "ca.crt": pem("server") }) }));
  expect(error.message).toContain("CERT_HAS_EXPIRED");
});

const broken = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";

test.each([
  ["SSL_CERT_FILE", () => ({ SSL_CERT_FILE: join(folder, "root.crt") })],
  ["NODE_EXTRA_CA_CERTS", () => ({ NODE_EXTRA_CA_CERTS: join(folder, "root.crt") })],
  [
    "the second folder of SSL_CERT_DIR, under any name",
    () => ({ SSL_CERT_DIR: [join(folder, "none"), scratch({ corp: pem("root"), "sub/file": "" })].join(delimiter) }),
  ],
  [
    "a bundle with CRLF, text and a broken block",
    () => {
      const bundle = `# Corp\n${pem("stranger")}${broken}${pem("root")}`.replaceAll("\n", "\r\n");
      return { SSL_CERT_FILE: join(scratch({ bundle }), "bundle") };
    },
  ],
])("an authority is found in %s", async (_, variables) => {
  const { ask } = await registryWith(["server", "intermediate"]);
  expect(await ask(variables())).toBe(NO_DIGEST);
});

test("a block with OpenSSL's own trust settings, which may say to distrust it, is passed over", async () => {
  const { ask } = await registryWith(["server", "intermediate"]);
  const bundle = execFileSync("openssl", ["x509", "-addreject", "serverAuth"], { input: pem("root") });
  await failure(ask({ SSL_CERT_FILE: join(scratch({ bundle }), "bundle") }));
});

test.each([
  ["folder", "readdirSync"],
  ["file", "readFileSync"],
])("a %s of certs.d that we may not read is passed over", async (_, method) => {
  const { host, ask, inCertsD } = await registryWith(["server", "intermediate"]);
  const files = ["ca.crt", "me.cert", "me.key"].map((name) => [`docker/certs.d/${host}/${name}`, ""]);
  const XDG_CONFIG_HOME = scratch(Object.fromEntries(files));
  const DOCKER_CONFIG = inCertsD({ "ca.crt": pem("root") });
  // The tests may run as root, whom no mode stops.
  const real = fs[method];
  const spy = jest.spyOn(fs, method as "readFileSync").mockImplementation((path, ...rest) => {
    if (String(path).startsWith(XDG_CONFIG_HOME)) throw Object.assign(new Error("denied"), { code: "EACCES" });
    return real(path, ...rest);
  });
  expect(await ask({ XDG_CONFIG_HOME, DOCKER_CONFIG })).toBe(NO_DIGEST);
  expect(spy.mock.results.map(({ type }) => type)).toContain("throw");
});

test("insecure takes any certificate of its registry, and of no other", async () => {
  const [ours, other] = [await registryWith(["lone"]), await registryWith(["lone"])];
  const logins = [{ address: ours.host, insecure: true }];
  expect(await ours.ask({}, logins)).toBe(NO_DIGEST);
  await failure(other.ask({}, logins));
  await failure(ours.ask());
});

test("insecure does not send the login to a token service on another host whose certificate fails", async () => {
  const service = await registryWith(["lone"]);
  const challenge = { "www-authenticate": `Bearer realm="https://${service.host.replace("127.0.0.1", "localhost")}/"` };
  const { host, ask } = await registryWith(["lone"], () => refusal(401, "UNAUTHORIZED", "log in", challenge));
  const error = await failure(ask({}, [{ address: host, username: "me", password: "secret", insecure: true }]));
  expect(error.message).toContain("the certificate check with localhost");
  expect(service.asked).toEqual([]);
});

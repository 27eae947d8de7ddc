import { execFileSync } from "node:child_process";
import dns from "node:dns";
import { readFileSync } from "node:fs";
import http from "node:http";
import { connect, type Socket } from "node:net";
import { join } from "node:path";
import { environmentOf } from "../../../provider/text/environment";
import { isLoopback, lookUpLoopback } from "../../../provider/registry/http/loopback";
import { proxyFor } from "../../../provider/registry/http/proxy-rules";
import { basic } from "../../support/gate";
import { type Proxy, startProxy } from "../../support/proxy";
import { serve } from "../../support/server";
import { scratch } from "../../support/tree";
import { client, failure, seed } from "../images";

let image: Awaited<ReturnType<typeof seed>>;
let tls: { key: Buffer; cert: Buffer };
const tunnels: Socket[] = [];

beforeAll(async () => {
  image = await seed();
  const cwd = scratch();
  const request = "req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -days 2 -subj /CN=test -addext";
  execFileSync("openssl", [...request.split(" "), "subjectAltName=IP:127.0.0.1,DNS:registry.test"], {
    cwd,
    stdio: "pipe",
  });
  tls = { key: readFileSync(join(cwd, "key")), cert: readFileSync(join(cwd, "cert")) };
});
afterEach(() => tunnels.forEach((socket) => socket.destroy()));

const trusting = (host: string, more = {}) => {
  const files = Object.entries({ "ca.crt": tls.cert, ...more }).map(([name, bytes]) => [
    `certs.d/${host}/${name}`,
    bytes,
  ]);
  return { DOCKER_CONFIG: scratch(Object.fromEntries(files)) };
};

/** A forward proxy that takes every name to one registry on loopback. So a test can have a registry that seems remote. */
async function gateway(registry: Proxy, ownTls?: typeof tls) {
  const port = Number(registry.host.split(":")[1]);
  const asked: string[] = [];
  const { host, server } = await serve((request, response) => {
    const { method, url: path, headers } = request;
    asked.push(`${method} ${path}`);
    const upstream = http.request({ host: "127.0.0.1", port, method, path, headers }, (answer) => {
      answer.pipe(response.writeHead(answer.statusCode!, answer.headers));
    });
    request.pipe(upstream.on("error", () => response.destroy()));
  }, ownTls);
  server.on("connect", ({ url, headers }, socket: Socket) => {
    asked.push(`CONNECT ${url}`);
    tunnels.push(socket.on("error", () => {}));
    if (headers["proxy-authorization"] !== `Basic ${basic("me", "p@ss")}`) return socket.end("HTTP/1.1 407 No\r\n\r\n");
    const upstream = connect(port, "127.0.0.1").on("error", () => socket.destroy());
    tunnels.push(upstream);
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    socket.pipe(upstream).pipe(socket);
  });
  const address = `${ownTls ? "https" : "http"}://me:p%40ss@${host}`;
  // The port makes the name new, since the client remembers what it has learnt of a registry.
  const name = `registry.test:${port}`;
  const variables = { HTTPS_PROXY: address, HTTP_PROXY: address, ...trusting(name) };
  return { asked, variables, login: { ...registry.login, address: name }, tag: `${name}/${image.repository}:v1` };
}

test("certs.d gives an authority and a client certificate", async () => {
  const { host } = await startProxy({ tls: { ...tls, requestCert: true, ca: tls.cert } });
  const tag = `${host}/${image.repository}:v1`;
  const error = await failure(client().digestOf(tag));
  expect(error.transient).toBe(false);
  expect(error.message).toContain(join("certs.d", host));
  await failure(client([], trusting(host)).digestOf(tag));
  expect((await failure(client([], trusting(host, { "me.cert": tls.cert })).digestOf(tag))).message).toContain(
    "me.key",
  );
  expect(await client([], trusting(host, { "me.cert": tls.cert, "me.key": tls.key })).digestOf(tag)).toBe(image.digest);
});

test("HTTPS_PROXY carries all requests in one tunnel", async () => {
  const { asked, variables, login, tag } = await gateway(await startProxy({ tls, auth: "basic" }));
  expect(await client([login], variables).digestOf(tag)).toBe(image.digest);
  expect(asked).toEqual([`CONNECT ${login.address}`]);
});

test("a proxy's refusal does not show its password", async () => {
  const { variables, tag } = await gateway(await startProxy({ tls }));
  const HTTPS_PROXY = variables.HTTPS_PROXY.replace("p%40ss", "MARKER");
  const { message } = await failure(client([], { ...variables, HTTPS_PROXY }).digestOf(tag));
  expect(message).toContain("answered 407");
  expect(message).not.toContain("MARKER");
});

test("beyond loopback, plain HTTP needs insecure", async () => {
  const registry = await startProxy({ auth: "token" });
  const { variables, login, tag } = await gateway(registry);
  expect((await failure(client([login], variables).digestOf(tag))).message).toContain("set `insecure`");
  expect(registry.log).toEqual([]);
  expect(await client([{ ...login, insecure: true }], variables).digestOf(tag)).toBe(image.digest);
});

test("a registry on HTTPS cannot send the login to a token service on plain HTTP", async () => {
  const service = await startProxy();
  const registry = await startProxy({ tls, auth: "token", realm: `http://${service.host}/token` });
  const { variables, login, tag } = await gateway(registry);
  expect((await failure(client([login], variables).digestOf(tag))).message).toContain("over plain HTTP");
  expect(service.log).toEqual([]);
});

test("insecure prefers HTTPS with any certificate to plain HTTP, and leaves Docker's login in force", async () => {
  const { asked, variables, login, tag } = await gateway(await startProxy({ tls, auth: "basic" }));
  const DOCKER_CONFIG = scratch({ "config.json": JSON.stringify({ auths: { [login.address]: login } }) });
  const registry = client([{ address: login.address, insecure: true }], { ...variables, DOCKER_CONFIG });
  expect(await registry.digestOf(tag)).toBe(image.digest);
  expect(asked).toEqual([`CONNECT ${login.address}`]);
});

test("a proxy on HTTPS is trusted by SSL_CERT_FILE", async () => {
  const { asked, variables, login, tag } = await gateway(await startProxy({ tls, auth: "basic" }), tls);
  expect((await failure(client([login], variables).digestOf(tag))).message).toContain("SELF_SIGNED");
  const SSL_CERT_FILE = join(scratch({ "ca.crt": tls.cert }), "ca.crt");
  expect(await client([login], { ...variables, SSL_CERT_FILE }).digestOf(tag)).toBe(image.digest);
  expect(asked).toEqual([`CONNECT ${login.address}`]);
});

describe("a name that resolves to loopback", () => {
  afterEach(() => jest.restoreAllMocks());

  function resolveTo(address: string) {
    return jest.spyOn(dns, "lookup").mockImplementation(((_, { all }, done) => {
      process.nextTick(() => (all ? done(null, [{ address, family: 4 }]) : done(null, address, 4)));
    }) as never);
  }

  test("gets plain HTTP with no setting, and so does its token service", async () => {
    const proxy = await startProxy({ auth: "token" });
    const address = proxy.host.replace("127.0.0.1", "k3d-registry.localhost");
    resolveTo("127.0.0.1");
    const registry = client([{ ...proxy.login, address }]);
    expect(await registry.digestOf(`${address}/${image.repository}:v1`)).toBe(image.digest);
  });

  test("is not followed once it resolves to another address", async () => {
    resolveTo("192.0.2.7");
    const found = await new Promise((resolve) =>
      lookUpLoopback("registry.test", { all: true }, (...args) => resolve(args)),
    );
    expect(found).toEqual([expect.objectContaining({ message: expect.stringContaining("over plain HTTP") }), []]);
  });
});

test.each([
  ["a.corp.test", "", true],
  ["a.corp.test", "*", false],
  ["a.corp.test", "x, Corp.test", false],
  ["corp.test", "corp.test", false],
  ["corp.test", ".corp.test", true],
  ["a.corp.test", "*.corp.test", false],
  ["mycorp.test", "corp.test", true],
  ["corp.test", "corp.test:443", false],
  ["corp.test:5000", "corp.test:443", true],
  ["192.0.2.7", "192.0.2.0/24", false],
  ["192.0.2.7", "192.0.2.0/99,2.7", true],
  ["[2001:db8::1]", "2001:db8::1", false],
  ["localhost:5000", "", false],
])("%s with no_proxy=%s goes through the proxy: %s", (host, no_proxy, proxied) => {
  const proxy = proxyFor(new URL(`https://${host}`), environmentOf({ https_proxy: "proxy.test:3128", no_proxy }));
  expect(proxy?.origin).toBe(proxied ? "http://proxy.test:3128" : undefined);
});

test("a name that only looks like loopback is not", () => {
  const hosts = ["127.0.0.2", "[::1]", "localhost", "127.0.0.1.corp.test", "localhost.corp.test"];
  expect(hosts.map((host) => isLoopback(new URL(`http://${host}`)))).toEqual([true, true, true, false, false]);
});

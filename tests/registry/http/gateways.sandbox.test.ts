// A gateway gives a registry another name, by redirecting every request to it.
import { basic } from "../../support/gate";
import { type ProxyOptions, realRegistry, startProxy } from "../../support/proxy";
import { send, serve } from "../../support/server";
import { client, failure, newRepository, pull, seed } from "../images";

async function gatewayTo(options: ProxyOptions) {
  const home = await startProxy({ auth: "token", ...options });
  const { host } = await serve((request, response) => {
    const location = `http://${home.host}${request.url.replace("/vanity/", "/")}`;
    request.resume().on("end", () => send(response, { status: 307, headers: { location } }));
  });
  return { home, host, login: { address: host, username: "deployer", password: "for-the-gateway" } };
}

test("a public image behind a gateway is read with a token for anyone, and the gateway's login stays", async () => {
  const { repository, digest } = await seed({ onbuild: ["COPY . ."] });
  const { home, host, login } = await gatewayTo({ anonymousPull: true });
  const image = `${host}/vanity/${repository}:v1`;
  expect(await client([login]).digestOf(image)).toBe(digest);
  expect(await client([login]).baseConfigOf(image)).toMatchObject({ onbuild: true });
  expect(await client([login]).digestOf(`${image}-none`)).toBeUndefined();
  expect(home.requests(/token/)).toHaveLength(1);
  expect(home.log.filter(({ headers }) => headers.authorization?.startsWith("Basic"))).toEqual([]);
});

test.each(["token", "basic"] as const)("a private registry behind one gets its own %s login", async (auth) => {
  const { repository, digest } = await seed();
  const { home, host, login } = await gatewayTo({ auth });
  const [source, to] = [`${realRegistry()}/${repository}@${digest}`, newRepository()];
  const error = await failure(client([login]).copy(source, `${host}/${to}:v1`));
  expect(error.message).toMatch(new RegExp(`^${host}/${to}: .*docker login ${home.host}`));
  expect(await client([login, home.login]).copy(source, `${host}/${to}:v1`)).toBe("done");
  expect(await pull(to, "v1")).toEqual(await pull(repository, digest));
  expect(JSON.stringify(home.log)).not.toContain(basic(login.username, login.password));
});

test("a gateway with a login of its own does not pass it on", async () => {
  const { repository, digest } = await seed();
  const home = await startProxy({ auth: "token", anonymousPull: true });
  const intercept = ({ path }) => ({ status: 307, headers: { location: `http://${home.host}${path}` } });
  const gateway = await startProxy({ auth: "basic", intercept });
  expect(await client([gateway.login]).digestOf(`${gateway.host}/${repository}:v1`)).toBe(digest);
  expect(home.log.filter(({ headers }) => headers.authorization?.startsWith("Basic"))).toEqual([]);
});

test("a token service that redirects to another host still gives a token for a public image", async () => {
  const { repository, digest } = await seed();
  const proxy = await startProxy({ auth: "token", anonymousPull: true });
  const { host } = await serve(({ url }, response) =>
    send(response, { status: 307, headers: { location: `http://${proxy.host}${url}` } }),
  );
  proxy.options.realm = `http://${host}/token`;
  expect(await client([proxy.login]).digestOf(`${proxy.host}/${repository}:v1`)).toBe(digest);
  expect(proxy.log.filter(({ headers }) => headers.authorization?.startsWith("Basic"))).toEqual([]);
});

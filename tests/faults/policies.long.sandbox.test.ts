// Registries with rules: logins that expire, tags that cannot move, images that cannot be deleted.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { basic } from "../support/gate";
import { startProxy } from "../support/proxy";
import { digestOf } from "../support/pull";
import { NO_BUILDER, bakeStack, withEnv } from "../support/shop";
import { failureOf, repository } from "../support/stack";
import { ALL, about, claimed, definition, direct, dockerConfig, pathWith, tiny } from "./support";

test("helpers work, Docker's login follows an expired one, and the config stays as it is", async () => {
  const [helped, expiring, keeping] = await Promise.all([
    startProxy({ auth: "token", password: "from-the-helper" }),
    startProxy({ auth: "basic" }),
    startProxy({ auth: "basic" }),
  ]);
  const config = `{ "credHelpers":{"${helped.host}":"test"},\r\n\t"auths": {"${expiring.host}": {"auth": "${basic("deployer", "renewed")}"}} }`;
  const env = {
    DOCKER_CONFIG: dockerConfig(config),
    PATH: pathWith({ "docker-credential-test": `echo '{"Username":"deployer","Secret":"from-the-helper"}'` }),
  };
  const [a, b] = [helped, expiring].map(({ host }) => `${repository(host)}/app:v1`);
  const stack = await bakeStack(
    definition({ helped: tiny(a), expiring: tiny(b) }),
    { registries: [expiring.login], deleteOnDestroy: true },
    { env },
  );
  const plain = await bakeStack(definition({ kept: tiny(`${repository(keeping.host)}/app`) }), {
    registries: [keeping.login],
  });
  await Promise.all([stack.up(), plain.up()]);
  expect(await claimed(stack)).toEqual(["expiring", "helped"]);

  expiring.options.password = "renewed";
  keeping.reset();
  const [refreshed] = await Promise.all([stack.refresh(), plain.destroy()]);
  expect(refreshed.text).not.toContain("cannot tell");
  // A plain destroy needs no login.
  expect(keeping.requests()).toEqual([]);
  await stack.destroy();
  expect([await digestOf(direct(a)), await digestOf(direct(b))]).toEqual([undefined, undefined]);
  expect(readFileSync(join(env.DOCKER_CONFIG, "config.json"), "utf8")).toBe(config);
});

describe("a registry with immutable tags and no deletes", () => {
  const targets: Record<string, ReturnType<typeof tiny>> = {};
  let proxy, repo, stack, broken;

  beforeAll(async () => {
    proxy = await startProxy({ immutableTags: true, noDeletes: true });
    repo = repository(proxy.host);
    Object.assign(targets, {
      broken: tiny(`${repo}/broken:a`, `${repo}/broken:b`),
      back: tiny(`${repo}/back:a`, `${repo}/back:b`),
      edited: tiny(`${repo}/edited:v1`),
      released: tiny(`${repo}/released:v1`),
    });
    stack = await bakeStack(definition(targets), { deleteOnDestroy: true });
    // A second build would be refused at the first tag.
    void proxy.fail(/^PUT .*broken\/manifests\/b/, 403);
    const text = await failureOf(stack.up(ALL));
    const digest = await digestOf(direct(`${repo}/broken:a`));
    proxy.reset();
    broken = { text, digest, next: await withEnv(stack, NO_BUILDER, () => stack.up(ALL)) };
  });

  test("a push that breaks off after its first tag is finished with the same digest", async () => {
    expect(about(broken.text, "broken")).toContain("403");
    expect(broken.next.outputs.broken).toBe(broken.digest);
    expect(await claimed(stack)).toEqual(["back", "broken", "edited", "released"]);
  });

  test("a tag at the wanted digest is a success, and one at another an error that names both", async () => {
    const held = await digestOf(direct(`${repo}/edited:v1`));
    targets.back.tags = [`${repo}/back:b`, `${repo}/back:c`];
    targets.edited = tiny(`${repo}/edited:v1`);
    targets.released = tiny(`${repo}/released:v2`);
    stack.edit(definition(targets));
    const text = await failureOf(stack.up(ALL));
    expect(about(text, "edited")).toMatch(
      new RegExp(`the tag "v1" is at ${held} and cannot be moved to sha256:(?!${held.slice(7)})`),
    );
    expect(about(text, "released")).toContain("the image is not marked as in use");
    expect(await claimed(stack)).toHaveLength(4);
    const images = await stack.images();
    expect(["back", "released"].map((name) => images[`app-${name}`].outputs.tags)).toEqual([
      targets.back.tags,
      targets.released.tags,
    ]);
  });

  test("a destroy warns, and leaves the images", async () => {
    const { text } = await stack.destroy();
    expect(about(text, "broken")).toMatch(/warning: .*was not deleted: the registry does not let us delete it/);
    expect(await stack.images()).toEqual({});
    expect(await digestOf(direct(`${repo}/broken:b`))).toBeDefined();
  });
});

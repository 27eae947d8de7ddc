// What the lifecycle relies on in any `Builder`. The in-memory one and both back ends must pass it.
import { randomUUID } from "node:crypto";
import type { Builder, BuildRequest } from "../../provider/builder";
import { scratch, writeTree } from "../support/tree";

/** A builder, with the registry that it pushes to. */
export interface Subject {
  builder: Builder;
  plan(directory: string, targets: Record<string, object>, rest?: Partial<BuildRequest>): Promise<BuildRequest>;
  /** An image that has a shell. */
  base: string;
  /** The name of a repository that does not exist yet. */
  repository(): string;
  digestOf(reference: string): Promise<string | undefined>;
  /** Whether the layers of a pushed image hold this text. */
  holds(reference: string, text: string): Promise<boolean>;
}

export function builderContract(open: () => Subject): void {
  function start(step = "") {
    const subject = open();
    const [text, name] = [randomUUID(), subject.repository()];
    const directory = scratch({ Dockerfile: `FROM ${subject.base}\nCOPY f /f\n${step}\n`, f: text });
    const plan = (rest: Partial<BuildRequest> = {}, target = {}) =>
      subject.plan(directory, { app: { tags: [`${name}:1`], output: [{ type: "registry" }], ...target } }, rest);
    const build = async (...args: Parameters<typeof plan>) => subject.builder.build(await plan(...args));
    return { ...subject, text, name, directory, plan, build };
  }
  const errorOf = (work: Promise<unknown>) =>
    work.then(
      () => new Error("it succeeded"),
      (error: Error) => error,
    );

  test("a push by tag gives the digest at the tag, and a second build comes from the cache", async () => {
    const { build, name, text, digestOf, holds } = start();
    const first = await build();
    expect([await digestOf(`${name}:1`), await holds(`${name}:1`, text)]).toEqual([first.digest, true]);
    expect([first, await build()]).toMatchObject([
      { steps: 1, cachedSteps: 0 },
      { steps: 1, cachedSteps: 1 },
    ]);
  });

  test("a push by digest moves no tag", async () => {
    const { build, builder, plan, name, digestOf } = start();
    expect(await builder.capabilities(await plan())).toMatchObject({
      pushesByDigest: true,
      nativePlatform: expect.stringMatching(/^linux\//),
    });
    const { digest } = await build({ push: "by digest" });
    expect([await digestOf(`${name}@${digest}`), await digestOf(`${name}:1`)]).toEqual([digest, undefined]);
  });

  test("with no push the image stays in the builder, and the next build pushes the planned files or none", async () => {
    const { builder, plan, name, text, directory, digestOf, holds } = start();
    const request = await plan({ push: "no" });
    expect((await builder.capabilities(request)).showsImage).toBe(true);
    const { digest, read } = await builder.build(request);
    expect([await digestOf(`${name}:1`), await digestOf(`${name}@${digest}`)]).toEqual([undefined, undefined]);
    expect(await read!(digest!)).toBeDefined();
    writeTree(directory, { f: randomUUID() });
    const { name: outcome } = await errorOf(builder.build({ ...request, push: "by tag" }));
    if (outcome === "SourceChanged") expect(await digestOf(`${name}:1`)).toBeUndefined();
    else expect(await holds(`${name}:1`, text)).toBe(true);
  });

  test("a file that changed since the plan fails the build by name, and nothing is pushed", async () => {
    const { builder, plan, build, name, directory, digestOf, holds } = start();
    const [request, edited] = [await plan(), randomUUID()];
    writeTree(directory, { f: edited });
    expect((await errorOf(builder.build(request))).message).toMatch(/^f changed after the build was planned/);
    expect(await digestOf(`${name}:1`)).toBeUndefined();
    await build();
    expect(await holds(`${name}:1`, edited)).toBe(true);
  });

  test("a step that mounts a secret is cached for each salt, and does not run while the secret is withheld", async () => {
    const { build, name, holds } = start("RUN --mount=type=secret,id=key cp /run/secrets/key /key");
    const withKey = (key: string, salt: string, withheldSecrets?: string[]) =>
      build(
        { secrets: { byId: { key }, byVariable: {} }, salts: { app: salt }, withheldSecrets },
        { secret: [{ id: "key" }] },
      );
    await withKey("first-value", "a");
    await withKey("second-value", "a", ["key"]);
    expect((await errorOf(withKey("second-value", "b", ["key"]))).name).toBe("SecretWithheld");
    expect(await holds(`${name}:1`, "first-value")).toBe(true);
    await withKey("second-value", "b");
    expect(await holds(`${name}:1`, "second-value")).toBe(true);
  });

  test("a cache that is missing fails no build, and gives no warning", async () => {
    const { build, name } = start();
    const warnings: string[] = [];
    const watch: BuildRequest["watch"] = ({ kind, text }) => void (kind === "warning" && warnings.push(text));
    const { digest } = await build({ watch }, { "cache-from": [{ type: "registry", ref: `${name}:absent` }] });
    expect([digest, warnings]).toEqual([expect.stringMatching(/^sha256:/), []]);
  });

  test("a base image's config is the registry's, if that answers", async () => {
    const { builder, base } = start();
    const config = { onbuild: true, variables: ["A"] };
    const query = { platforms: [], logins: [], pull: false, fromRegistry: async () => config };
    expect(await builder.baseConfig(base, query)).toEqual(config);
  });
}

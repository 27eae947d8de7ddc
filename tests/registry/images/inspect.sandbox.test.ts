import { realRegistry, startProxy } from "../../support/proxy";
import { call, client, failure, newRepository, NO_DIGEST, pushImage, pushIndex, seed, seedIndex } from "../images";

const at = (name: string) => `${realRegistry()}/${name}`;

describe("digestOf", () => {
  test("finds a tag or a digest, and sees what is gone or has moved", async () => {
    const { repository, digest } = await seed({ tags: ["latest"] });
    const registry = client();
    expect(await registry.digestOf(at(repository))).toBe(digest);
    expect(await registry.digestOf(at(`${repository}:other@${digest}`))).toBe(digest);
    for (const name of [`${repository}:other`, `${repository}@${NO_DIGEST}`, newRepository()]) {
      expect(await registry.digestOf(at(name))).toBeUndefined();
    }
    const next = await pushImage(repository, { tags: ["latest"] });
    expect(await registry.digestOf(at(repository))).toBe(next.digest);
  });

  test("does without the optional headers", async () => {
    const { repository, digest } = await seed();
    const { host } = await startProxy({
      rewrite(headers) {
        delete headers["docker-content-digest"];
        delete headers["docker-distribution-api-version"];
      },
    });
    expect(await client().digestOf(`${host}/${repository}:v1`)).toBe(digest);
    expect(await client().digestOf(`${host}/${repository}:v2`)).toBeUndefined();
  });

  test("a gateway's 404 does not mean that the image is gone", async () => {
    const { host } = await startProxy({ intercept: () => ({ status: 404, body: "default backend" }) });
    expect((await failure(client().digestOf(`${host}/app`))).message).toContain("not as a registry does");
  });
});

describe("inspect", () => {
  test("names plain manifests by platform, without attestations", async () => {
    const { repository, digest, amd, arm } = await seedIndex();
    const platformDigests = { "linux/amd64": amd.digest, "linux/arm64": arm.digest };
    expect(await client().inspect(at(`${repository}:v1`))).toEqual({ digest, platformDigests });
  });

  test("reads a single manifest's platform from its config", async () => {
    const { repository, digest } = await seed({ platform: "linux/arm" });
    expect(await client().inspect(at(`${repository}:v1`))).toEqual({
      digest,
      platformDigests: { "linux/arm/v7": digest },
    });
  });

  test("follows nested indexes and entries with no platform, and takes the first of a platform", async () => {
    const { repository, entry, amd, arm } = await seedIndex();
    const [riscv, late, odd] = await Promise.all(
      ["linux/riscv64", "linux/amd64", "my os/x"].map((platform) => pushImage(repository, { platform })),
    );
    await pushIndex(repository, [entry, { ...riscv.entry, platform: undefined }, late.entry, odd.entry], ["all"]);
    expect((await client().inspect(at(`${repository}:all`)))?.platformDigests).toEqual({
      "linux/amd64": amd.digest,
      "linux/arm64": arm.digest,
      "linux/riscv64": riscv.digest,
    });
  });

  test("remembers content, but not that it exists", async () => {
    const { repository, digest } = await seed();
    const proxy = await startProxy();
    const image = `${proxy.host}/${repository}@${digest}`;
    const first = await client().inspect(image);
    proxy.reset();
    expect(await client().inspect(image)).toEqual(first);
    expect(proxy.requests()).toEqual([`HEAD /v2/${repository}/manifests/${digest}`]);
    await call("DELETE", `${repository}/manifests/${digest}`);
    expect(await client().inspect(image)).toBeUndefined();
  });

  test("refuses indexes nested without end", async () => {
    const { repository, entry } = await seed();
    let top: object = entry;
    for (let depth = 0; depth < 10; depth++) top = await pushIndex(repository, [top], ["deep"]);
    expect((await failure(client().inspect(at(`${repository}:deep`)))).message).toContain("nested more than 8 deep");
  });
});

describe("runtimeOf", () => {
  test("gives the layers and every run-time field, and nothing of the build", async () => {
    const config = { Env: ["A=1"], Labels: { a: "b" }, Healthcheck: { Test: ["NONE"] }, FromTheFuture: 1 };
    const ofTheBuild = { created: "2020-01-01T00:00:00Z", history: [{}], "moby.buildkit.cache.v0": "W10=" };
    const fields = { config, "os.version": "10.0", rootfs: { type: "layers", diff_ids: [NO_DIGEST] }, ...ofTheBuild };
    const { repository } = await seed({ platform: "windows/amd64", fields });
    expect(await client().runtimeOf(at(`${repository}:v1`))).toEqual({
      "windows/amd64": {
        layers: [NO_DIGEST],
        config: { ...config, os: "windows", architecture: "amd64", "os.version": "10.0" },
      },
    });
  });

  test("has every image of an index but no attestation, and nothing if one is gone", async () => {
    const { repository, entry } = await seedIndex();
    const [twin, lost] = await Promise.all([pushImage(repository), pushImage(repository)]);
    await pushIndex(repository, [entry, twin.entry], ["twins"]);
    const platforms = Object.keys(await client().runtimeOf(at(`${repository}:twins`)));
    expect(platforms).toEqual(["linux/amd64", "linux/arm64", "linux/amd64 #2"]);
    await pushIndex(repository, [entry, lost.entry], ["broken"]);
    await call("DELETE", `${repository}/blobs/${lost.config.digest}`);
    expect(await client().runtimeOf(at(`${repository}:broken`))).toBeUndefined();
  });
});

describe("baseConfigOf", () => {
  test("looks at every platform, or at those that are named", async () => {
    const { repository, amd } = await seedIndex();
    const arm = await pushImage(repository, { platform: "linux/arm64", onbuild: ["COPY . /src"] });
    await pushIndex(repository, [amd.entry, arm.entry], ["mixed"]);
    const proxy = await startProxy();
    const ask = (tag: string, platforms?: string[]) =>
      client()
        .baseConfigOf(`${proxy.host}/${repository}:${tag}`, platforms)
        .then(({ onbuild }) => onbuild);
    expect(await ask("mixed", ["linux/amd64"])).toBe(false);
    expect(proxy.requests(/manifests|blobs/)).toHaveLength(4);
    expect(await ask("mixed")).toBe(true);
    expect(await ask("mixed", ["linux/s390x"])).toBe(true);
    expect(await ask("v1")).toBe(false);
    proxy.reset();
    expect(await ask("mixed")).toBe(true);
    expect(proxy.requests()).toHaveLength(1);
  });

  test("throws when the image or its config is gone", async () => {
    const { repository, config } = await seed();
    await call("DELETE", `${repository}/blobs/${config.digest}`);
    for (const tag of ["v1", "none"]) {
      expect(await failure(client().baseConfigOf(at(`${repository}:${tag}`)))).toMatchObject({ status: 404 });
    }
  });
});

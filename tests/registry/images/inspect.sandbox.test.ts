import { runtimeIn } from "../../../provider/registry";
import { realRegistry, startProxy } from "../../support/proxy";
import {
  call,
  client,
  clientWith,
  failure,
  newRepository,
  NO_DIGEST,
  pushImage,
  pushIndex,
  readFrom,
  seed,
  seedIndex,
} from "../images";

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

describe("isComplete", () => {
  test.each(["index", "platform", "attestation"])("is false once a nested %s is gone", async (part) => {
    const { repository, entry, arm, attestation } = await seedIndex();
    await pushIndex(repository, [entry], ["outer"]);
    const registry = client();
    expect(await registry.isComplete(at(`${repository}:outer`))).toBe(true);
    await call("DELETE", `${repository}/manifests/${{ index: entry, platform: arm, attestation }[part]!.digest}`);
    expect(await registry.isComplete(at(`${repository}:outer`))).toBe(false);
    expect(await registry.isComplete(at(`${repository}:none`))).toBe(false);
  });

  test("downloads an index once, and nothing else", async () => {
    const { repository, digest } = await seedIndex();
    await pushImage(repository, { tags: ["plain"] });
    const proxy = await startProxy();
    for (const tag of ["v1", "v1", "plain"]) await client().isComplete(`${proxy.host}/${repository}:${tag}`);
    expect(proxy.requests(/^GET .*manifests/)).toEqual([`GET /v2/${repository}/manifests/${digest}`]);
  });
});

describe("compressedSize", () => {
  test("is that of the largest platform, read from the builder after a push", async () => {
    const repository = newRepository();
    const sizes = { "linux/amd64": 100, "linux/arm64": 300, "unknown/unknown": 900 };
    const images = await Promise.all(
      Object.entries(sizes).map(([platform, size]) => pushImage(repository, { platform, layer: Buffer.alloc(size) })),
    );
    const { digest } = await pushIndex(
      repository,
      images.map(({ entry }) => entry),
      ["v1"],
    );
    const proxy = await startProxy();
    const name = `${proxy.host}/${repository}`;
    const justPushed = { digest, repositories: [name], read: readFrom(repository) };
    expect(await clientWith({ justPushed }).compressedSize(`${name}@${digest}`)).toBe(300);
    expect(proxy.log).toEqual([]);
    expect(await client().compressedSize(`${name}:v1`)).toBe(300);
    expect(await client().compressedSize(`${name}:none`)).toBeUndefined();
  });

  test("costs no request after a plain manifest was inspected", async () => {
    const { repository, digest, layer } = await seed();
    const proxy = await startProxy();
    await client().inspect(`${proxy.host}/${repository}@${digest}`);
    proxy.reset();
    expect(await client().compressedSize(`${proxy.host}/${repository}@${digest}`)).toBe(layer.size);
    expect(proxy.log).toEqual([]);
  });
});

test("runtimeIn gives what runtimeOf does, and nothing if a part is missing, wrong or unreadable", async () => {
  const { repository, digest, arm } = await seedIndex();
  const read = readFrom(repository);
  const runtime = await runtimeIn(digest, read);
  expect(Object.keys(runtime!)).toEqual(["linux/amd64", "linux/arm64"]);
  expect(runtime).toEqual(await client().runtimeOf(at(`${repository}:v1`)));
  for (const part of [digest, arm.digest, arm.config.digest]) {
    for (const instead of [async () => undefined, async () => Buffer.from("{}"), () => Promise.reject(new Error())])
      expect(await runtimeIn(digest, (wanted) => (wanted === part ? instead() : read(wanted)))).toBeUndefined();
  }
});

describe("runtimeOf", () => {
  test("gives the layers and every run-time field, with the history, but no time and no inline cache", async () => {
    const config = { Env: ["A=1"], Labels: { a: "b" }, Healthcheck: { Test: ["NONE"] }, FromTheFuture: 1 };
    const ofTheBuild = { created: "2020-01-01T00:00:00Z", "moby.buildkit.cache.v0": "W10=" };
    const history = [{ created: "2020-01-01T00:00:00Z", created_by: "RUN |1 A=1 make", empty_layer: true }];
    const fields = {
      config,
      history,
      "os.version": "10.0",
      rootfs: { type: "layers", diff_ids: [NO_DIGEST] },
      ...ofTheBuild,
    };
    const { repository } = await seed({ platform: "windows/amd64", fields });
    expect(await client().runtimeOf(at(`${repository}:v1`))).toEqual({
      "windows/amd64": {
        layers: [NO_DIGEST],
        config: { ...config, os: "windows", architecture: "amd64", "os.version": "10.0" },
        history: [{ created_by: "RUN |1 A=1 make", empty_layer: true }],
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

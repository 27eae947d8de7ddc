// Each argument of docker-build stands for a flag of `docker buildx build`. Those flags must make what Bake makes.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { resolve } from "../../sdk";
import { toImageArgs } from "../../sdk/docker-build";
import { pull } from "../support/pull";
import { BASE_IMAGE, repository } from "../support/stack";
import { scratch } from "../support/tree";

const buildx = (args, options) => promisify(execFile)("docker", ["buildx", ...args], options);

function flagsOf({ buildArgs, labels, context, dockerfile, addHosts, tags, exports, secrets, cacheTo, target }) {
  const each = (flag, values) => values.flatMap((value) => [flag, value]);
  const pairs = (record) => Object.entries(record).map(([key, value]) => `${key}=${value.location ?? value}`);
  const raws = (entries) => entries.map(({ raw }) => raw);
  const ids = Object.keys(secrets).map((id) => `id=${id},env=${id}`);
  return [
    ...[each("--build-arg", pairs(buildArgs)), each("--label", pairs(labels)), each("--secret", ids)],
    ...[each("--build-context", pairs(context.named)), each("--add-host", addHosts), each("--tag", tags)],
    ...[each("--output", raws(exports)), each("--cache-to", raws(cacheTo))],
    ["--provenance=false", "--no-cache", "--target", target, "--file", dockerfile.location, context.location],
  ].flat();
}

test("the arguments build the image that Bake builds, from another folder", async () => {
  const name = repository();
  const directory = scratch({
    "docker-bake.hcl": `
      variable "TAG" {}
      target "default" {
        context = "app"
        dockerfile = "build/Dockerfile"
        contexts = { lib = "lib", base = "docker-image://${BASE_IMAGE}" }
        target = "wanted"
        args = { TEXT = "$\${not} expanded" }
        labels = { l = "a,b" }
        annotations = ["org.example.note=one, \\"two\\""]
        extra-hosts = { db = "127.0.0.2" }
        secret = ["id=token,src=token"]
        cache-to = ["type=registry,ref=${name}:cache-\${TAG},mode=max"]
        tags = ["${name}:\${TAG}"]
      }`,
    "app/build/Dockerfile": `FROM base AS wanted
      ARG TEXT
      COPY own /
      COPY --from=lib shared /
      RUN --mount=type=secret,id=token { echo "$TEXT"; cat own shared /run/secrets/token; grep 127.0.0.2 /etc/hosts; } > /seen
      FROM scratch`,
    "app/own": "own\n",
    "lib/shared": "shared\n",
    token: "token\n",
  });
  await buildx(["bake", "--push", "--var", "TAG=bake"], { cwd: directory });
  const args = toImageArgs(resolve({ directory, variables: { TAG: "adapter" } }).target.default, { directory });
  await buildx(["build", ...flagsOf(args)], { env: { ...process.env, ...args.secrets } });

  const [theirs, ours] = await Promise.all([pull(`${name}:bake`), pull(`${name}:adapter`)]);
  expect(ours.read("seen")).toBe("${not} expanded\nown\nshared\ntoken\n127.0.0.2\tdb\n");
  expect(ours.read("seen")).toBe(theirs.read("seen"));
  expect(ours.config).toEqual(theirs.config);
  expect(ours.manifest.annotations).toEqual({ "org.example.note": 'one, "two"' });
  expect(ours.manifest.annotations).toEqual(theirs.manifest.annotations);
});

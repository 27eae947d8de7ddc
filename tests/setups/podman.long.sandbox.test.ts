// Podman has no BuildKit of its own, so the builder is a container that it runs.
import { createContainerBuilder, run, startPodman } from "../support/daemons";
import { pull } from "../support/pull";
import { repository } from "../support/stack";
import { files, stackOf } from "./project";

let env: Record<string, string>;
beforeAll(async () => {
  const DOCKER_HOST = await startPodman();
  env = { DOCKER_HOST, BUILDX_BUILDER: await createContainerBuilder(DOCKER_HOST) };
  // Podman's Docker API pulls only over TLS. buildx then takes the image that is there already.
  const podman = `${process.env.PODMAN_PREFIX}/bin/podman-remote`;
  await run(podman, [`--url=${DOCKER_HOST}`, "pull", "--tls-verify=false", `${process.env.REGISTRY}/buildkit:latest`]);
});

test("both back ends build on a builder in Podman", async () => {
  const tag = `${repository()}:1`;
  const stack = await stackOf(files(tag), {}, env);
  try {
    for (const backend of ["buildkit", "buildx"]) {
      stack.env.PULUMI_BAKE_BACKEND = backend;
      stack.edit({ f: backend });
      await stack.up();
      expect((await pull(tag)).read("f")).toBe(backend);
    }
  } finally {
    // The container would outlive Podman's service.
    await run("docker", ["buildx", "rm", env.BUILDX_BUILDER], { env: { ...process.env, ...env } });
  }
});

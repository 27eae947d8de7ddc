// What each attribute of a target is for, as the plugin's schema and the SDK show it.
import type { Target } from "../target";

export const DESCRIPTIONS: Record<keyof Target, string> = {
  description: "A note on what the target is for. It has no effect on the image.",
  annotations:
    "Annotations for the image's manifests, each as KEY=VALUE. A prefix such as `index:` chooses where one is written.",
  attest: "The attestations to attach to the image, such as `type=sbom` or `type=provenance,mode=max`.",
  context: "The build context: a folder, a Git address or the URL of an archive. The default is the current folder.",
  contexts:
    "More build contexts by name, for `FROM`, `COPY --from` and `RUN --mount`. Each is a folder, a URL, a `docker-image://` or `oci-layout://` reference, or `target:NAME`.",
  dockerfile: "The path of the Dockerfile, relative to the context. The default is `Dockerfile`.",
  "dockerfile-inline": "The text of a Dockerfile, which is used in place of a file.",
  args: "Values for the Dockerfile's `ARG` instructions. They can be read from the image, so pass credentials as secrets.",
  labels: "Labels to set in the image's configuration.",
  tags: "The names to give the image. A change to them alone tags the same image again and builds nothing.",
  "cache-from": "The external caches that the build may read, such as `type=registry,ref=IMAGE`.",
  "cache-to": "The external caches that the build writes, such as `type=inline`.",
  target: "The stage of the Dockerfile to build. The default is the last one.",
  secret:
    "The secrets that `RUN --mount=type=secret` may read, each from a file (`id=ID,src=PATH`) or an environment variable (`id=ID,env=NAME`).",
  ssh: "The SSH agent sockets or keys that `RUN --mount=type=ssh` may use, such as `default`.",
  platforms: "The platforms to build for, such as `linux/amd64`. The default is the builder's own.",
  output: "Where the result goes, such as `type=registry` or `type=local,dest=out`. With none, the tags are pushed.",
  pull: "Whether the builder always asks the registry for the current version of each base image.",
  "no-cache": "Whether a build runs every step again instead of using the build cache.",
  network: "The network that `RUN` instructions use: `default`, `host` or `none`.",
  "no-cache-filter": "The stages whose steps run again in each build instead of using the build cache.",
  "shm-size": "The size of `/dev/shm` in `RUN` instructions, such as `128m`.",
  ulimits: "Resource limits for `RUN` instructions, each as NAME=SOFT[:HARD], such as `nofile=1024:2048`.",
  resources: "Limits on the memory and CPU that `RUN` instructions may use.",
  call: "What the frontend is asked to do: `build`, which is the default, or another method such as `check`.",
  entitlements:
    "The extra privileges that the build needs, such as `network.host`. Each must also be listed in `allow`.",
  "extra-hosts": "Host names and the IP addresses that they resolve to during the build.",
  policy: "The build policies that the build's sources are checked against, such as `filename=Dockerfile.rego`.",
};

// Plain buildx is the judge of both back ends. The long file has the recorded cases and more trees.
import fc from "fast-check";
import { run } from "../../support/daemons";
import { pull, pullAll } from "../../support/pull";
import { seeded } from "../../support/seeded";
import { scratch } from "../../support/tree";
import { BASE } from "../buildkit/support";
import { compare, expectEqualImages } from "./compare";
import { randomProject, writeProject } from "./trees";

test("the attributes that a step or a manifest can show", async () => {
  const root = scratch({
    "app/docker/build.df": `FROM ${BASE} AS wanted
ARG VERSION HTTP_PROXY NO_PROXY
COPY --from=assets . /assets
COPY --from=context . /named-context
COPY --from=image /bin/busybox /copy
COPY . /app
RUN --mount=type=secret,id=key { ulimit -n; ulimit -Hn; df -k /dev/shm | tail -1 | tr -s ' ' | cut -d' ' -f2; \\
  grep -w -e db -e six /etc/hosts; ls /sys/class/net; echo "$VERSION $HTTP_PROXY $NO_PROXY $no_proxy"; cat /run/secrets/key; } > /seen
FROM scratch
`,
    "app/docker/build.df.dockerignore": "*.log\n",
    "app/.dockerignore": "*.js\n",
    "app/main.js": "",
    "app/debug.log": "",
    "assets/logo": "logo",
    key: "the key",
  });
  const git = (...args: string[]) =>
    run("git", ["-C", root, "-c", "user.name=t", "-c", "user.email=t@localhost", ...args]);
  await git("init");
  await git("remote", "add", "origin", "http://someone:token@127.0.0.1:1/shop.git");
  await git("commit", "--allow-empty", "--message=first");
  const proxies = { default: { httpProxy: "http://127.0.0.1:1", noProxy: "from-config" } };
  const plugins = [`${process.env.DOCKER_CONFIG}/cli-plugins`];
  const variables = {
    DOCKER_CONFIG: scratch({ "config.json": JSON.stringify({ proxies, cliPluginsExtraDirs: plugins }) }),
    BUILDX_CONFIG: `${process.env.DOCKER_CONFIG}/buildx`,
    BUILDX_GIT_LABELS: "1",
    BUILDX_GIT_CHECK_DIRTY: "1",
  };
  const app = {
    context: "app",
    dockerfile: "docker/build.df",
    target: "wanted",
    contexts: { assets: "assets", context: "assets", image: `docker-image://${BASE}` },
    args: { VERSION: "1, 2", no_proxy: "own" },
    labels: { team: "a=b" },
    annotations: ["plain=1", "index,manifest[linux/amd64]:both=2=3", "manifest-descriptor:described=4"],
    attest: [{ type: "provenance", mode: "min", "builder-id": "http://127.0.0.1/a,b" }],
    secret: [{ id: "key", src: "key" }],
    "extra-hosts": { six: "[::1]", db: "10.0.0.1,10.0.0.2" },
    ulimits: ["nofile=100", "nofile=512:1024"],
    "shm-size": "1.5m",
    network: "none",
    pull: true,
  };
  const image = await pull(await expectEqualImages(root, { app }, { variables }));
  expect(image.read("seen")).toMatch(
    /^512\n1024\n1536\n10.0.0.1\sdb\n10.0.0.2\sdb\n::1\ssix\nlo\n1, 2 http:\S+ own own\nthe key$/,
  );
  expect(image.config.Labels).toMatchObject({
    "org.opencontainers.image.source": "http://xxxxx:xxxxx@127.0.0.1:1/shop.git",
    "org.opencontainers.image.revision": expect.stringMatching(/-dirty$/),
  });
});

test("links two deep, for two platforms", async () => {
  const platforms = ["linux/amd64", "linux/aarch64"];
  const root = scratch({ "os/f": "os", "app/f": "app", "app/hook": "hook" });
  const tag = await expectEqualImages(root, {
    app: {
      platforms,
      context: "app",
      "dockerfile-inline": "FROM mid\nCOPY f /app\nCOPY --from=tool /arch /tool\n",
      contexts: { mid: "target:mid", tool: "target:context" },
    },
    mid: {
      platforms,
      "dockerfile-inline": "FROM os\nARG TARGETARCH\nENV ARCH=$TARGETARCH\nONBUILD COPY hook /\n",
      contexts: { os: "target:os" },
    },
    os: { platforms, context: "os", "dockerfile-inline": "FROM scratch\nCOPY f /os\nUSER 7\n" },
    context: { "dockerfile-inline": "FROM scratch\nCOPY <<END /arch\none\nEND\n" },
  });
  const images = await pullAll(tag);
  expect(images.map(({ config, read }) => [config.Env!.at(-1), config.User, read("os"), read("hook")])).toEqual([
    ["ARCH=amd64", "7", "os", "hook"],
    ["ARCH=arm64", "7", "os", "hook"],
  ]);
});

test("random trees", async () => {
  const outcomes = [];
  for (const project of fc.sample(randomProject, seeded(2, 2))) outcomes.push(await compare(...writeProject(project)));
  // A step may name a link that leads nowhere, which all three refuse.
  expect(outcomes).toContainEqual(expect.any(String));
});

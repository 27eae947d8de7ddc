// The project that most engine tests deploy: two services on a linked base.
import type { BakeArgs } from "../../sdk";
import { BASE_IMAGE, Echo, createStack, repository } from "./stack";
import { scratch, writeTree, type Tree } from "./tree";

export const bakeFile = (repo: string, extra = "") => `
variable "TAG" { default = "v1" }
variable "REPO" { default = "${repo}" }
group "default" { targets = ["api", "web"] }
target "base" {
  context = "base"
}
target "service" {
  name     = service
  matrix   = { service = ["api", "web", "worker"] }
  contexts = { base = "target:base" }
  args     = { SERVICE = service, GREETING = "hello" }
  tags     = ["\${REPO}/\${service}:\${TAG}"]
}
${extra}`;

export const shopFiles = (repo: string): Tree => ({
  "docker-bake.hcl": bakeFile(repo),
  "base/Dockerfile": `FROM ${BASE_IMAGE}\nCOPY motd /motd\n`,
  "base/motd": "welcome\n",
  Dockerfile: 'FROM base\nARG SERVICE GREETING\nCOPY $SERVICE /app\nRUN printf %s "$GREETING" > /greeting\n',
  "api/main": "api 1\n",
  "web/main": "web 1\n",
  "worker/main": "worker 1\n",
  "notes.md": "no image reads this\n",
});

/** Deploys a folder as `new Bake("app")`. `args` may be changed between operations. */
export async function bakeStack(files: Tree, args: BakeArgs = {}, { deploy = "", env = {} } = {}) {
  const directory = scratch(files);
  const options: BakeArgs = { directory, ...args };
  const stack = await createStack(
    ({ Bake }) => {
      const app = new Bake("app", options);
      if (deploy) new Echo("deploy", app.image(deploy).ref);
      return Object.fromEntries(Object.entries(app.images).map(([name, { digest }]) => [name, digest]));
    },
    { env },
  );
  return { ...stack, directory, args: options, edit: (tree: Tree) => writeTree(directory, tree) };
}

export async function shopStack(args: BakeArgs = {}, repo = repository()) {
  return { ...(await bakeStack(shopFiles(repo), args, { deploy: "api" })), repo };
}

/** With this builder, anything that starts a build fails. */
export const NO_BUILDER = { BUILDX_BUILDER: "none-such" };

/** Runs `action` with more variables in the engine's environment. */
export async function withEnv<T>({ env }, variables: Record<string, string>, action: () => Promise<T>) {
  Object.assign(env, variables);
  try {
    return await action();
  } finally {
    for (const name of Object.keys(variables)) delete env[name];
  }
}

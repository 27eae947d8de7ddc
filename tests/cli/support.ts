import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { scratch } from "../support/tree";

export const MAIN = join(__dirname, "../../dist/provider/cli/main.js");

export const project = scratch({
  "docker-bake.hcl": `variable "TAG" {
  description = "The tag"
  default     = "dev"
}
variable "PORTS" { type = list(number) }
group "default" { targets = ["api", "web"] }
target "_shared" { labels = { z = "<&>", a = "$\${x}" } }
target "base" { context = "base" }
target "api" {
  description = "The API"
  inherits    = ["_shared"]
  contexts    = { base = "target:base", docs = "https://user:token@127.0.0.1:9/docs.git" }
  tags        = ["127.0.0.1:9/api:\${TAG}"]
  cache-to    = ["type=local,dest=cache"]
}
target "web" { contexts = { base = "target:base" } }
`,
  "base/Dockerfile": "FROM scratch\nCOPY used /\n",
  "base/used": "",
  "base/unused": "",
});

/** Runs the built command. Words are parted by spaces. */
export function run(args: string, { cwd = project, input = "", program = [process.execPath, MAIN], env = {} } = {}) {
  const { PATH, HOME, DOCKER_CONFIG } = process.env;
  const { status, stdout, stderr } = spawnSync(program[0], [...program.slice(1), ...args.split(" ").filter(Boolean)], {
    cwd,
    input,
    encoding: "utf8",
    env: { PATH, HOME, DOCKER_CONFIG, ...env },
  });
  return { status, stdout, stderr };
}

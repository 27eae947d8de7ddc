import { scopeOf } from "../../../provider/builder/buildx/bake-file/contexts/scope";
import { jobOf } from "./support";

const REMOTE = { name: "b", driver: "remote", platforms: [], nodes: 1, nodesDown: [] };
const engine = (buildkitVersion?: string) => ({ ...REMOTE, driver: "docker", containerdStore: false, buildkitVersion });

test.each([
  ["", REMOTE, true],
  ["", engine("v0.25.1"), true],
  ["", engine("v0.8.4"), false],
  ["", engine(undefined), false],
  ["# syntax=docker/dockerfile:1", engine("v0.8.4"), true],
  ["# syntax=127.0.0.1:1/docker/dockerfile:1.19.0-labs", REMOTE, true],
  ["# syntax=docker/dockerfile:1.2", REMOTE, false],
  ["# syntax=127.0.0.1:1/another/frontend", REMOTE, false],
])("with %j on %j, two Dockerfiles share a copy: %s", (line, builder, shares) => {
  const sources = { uploads: { app: { scope: () => "files" } }, narrowed: {} } as never;
  const [first, second] = ["a", "b"].map((label) => {
    const app = { "dockerfile-inline": `${line}\nFROM scratch\nLABEL x=${label}\n` };
    return scopeOf(jobOf("app", { app }, { sources }), "app", builder);
  });
  expect(first === second).toBe(shares);
});

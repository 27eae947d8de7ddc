import { existsSync } from "node:fs";
import { join } from "node:path";
import { digestOf, pull } from "../support/pull";
import { BASE_IMAGE, repository } from "../support/stack";
import { BACKENDS, runsOn } from "./builds";
import { builderContract } from "./contract";

async function holds(reference: string, text: string) {
  const { root, read } = await pull(reference);
  return ["f", "key"].some((name) => existsSync(join(root, name)) && read(name) === text);
}

describe.each(BACKENDS)("%s", (backend) => {
  builderContract(() => ({ ...runsOn(backend)(), base: BASE_IMAGE, repository, digestOf, holds }));
});

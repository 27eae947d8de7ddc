// What moby/buildkit is to the `docker-container` driver, made from the sandbox's own programs.
import { execFile } from "node:child_process";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";

const run = promisify(execFile);

/** Assembles the image in an empty folder, and pushes it to the sandbox's registry. Returns its name. */
export async function pushBuildkitImage(folder: string) {
  const { REGISTRY, BASE_IMAGE } = process.env;
  const add = (from: string, to: string) => cpSync(from, join(folder, "root", to), { dereference: true });
  for (const program of ["buildkitd", "buildctl", "runc"]) {
    const path = (await run("which", [program])).stdout.trim();
    add(path, `usr/bin/${program}`);
    // ldd fails on a program that needs no libraries.
    const { stdout } = await run("ldd", [path]).catch(() => ({ stdout: "" }));
    for (const library of stdout.match(/\/\S+/g) ?? []) add(library, library);
  }
  writeFileSync(join(folder, "Dockerfile"), `FROM ${BASE_IMAGE}\nCOPY root /\nENTRYPOINT ["buildkitd"]\n`);
  const name = `${REGISTRY}/buildkit:latest`;
  const output = `type=registry,name=${name},compression-level=0`;
  await run("docker", ["buildx", "build", "--provenance=false", "--output", output, folder]);
  return name;
}

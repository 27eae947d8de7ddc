// The SDKs from Pulumi's generators, put where a program in a folder finds them.
import { copyFileSync, cpSync } from "node:fs";
import { join } from "node:path";
import { PROJECT, run } from "../../examples/project";
import { scratch } from "../../support/tree";

export const { PYTHON_WITH_PULUMI: PYTHON, GO_MODULE_WITH_PULUMI } = process.env;

/** A folder with a subfolder for each language. */
export async function generateSdks(schema = join(PROJECT, "schema.json")): Promise<string> {
  const sdks = scratch();
  await run(sdks, ["generate-sdk", schema, ".", "go", "nodejs", "python", "dotnet"]);
  return sdks;
}

export async function addPythonSdk(sdks: string, folder: string): Promise<void> {
  const flags = ["--no-index", "--no-deps", "--no-build-isolation", "--target=."];
  await run(folder, [PYTHON, "-m", "pip", "install", ...flags, join(sdks, "python/")]);
}

export async function addGoSdk(sdks: string, folder: string): Promise<void> {
  for (const file of ["go.mod", "go.sum"]) copyFileSync(join(GO_MODULE_WITH_PULUMI, file), join(folder, file));
  cpSync(join(sdks, "go/bake"), join(folder, "sdk/go/bake"), { recursive: true });
  await run(folder, ["go", "mod", "edit", "-module", "example.com/pulumi-bake"]);
}

export const buildGo = (folder: string) => run(folder, ["go", "build", "-ldflags=-s -w", "-o", "program", "."]);

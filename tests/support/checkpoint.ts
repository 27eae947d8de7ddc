// Lets each test of a file start from one deployed stack, at the price of one `up` for all of them.
import { cpSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { request } from "./pull";
import type { createStack } from "./stack";
import { scratch } from "./tree";

type Deployed = Awaited<ReturnType<typeof createStack>> & { directory: string; args?: object };

/**
 * Gives a function that restores the stack's state, its folder, its `args`, and its images with their tags.
 * Tags that were added since stay, so each test should add tags of its own.
 */
export async function checkpoint({ automation, directory, args = {} }: Deployed): Promise<() => Promise<void>> {
  const [state, files, savedArgs] = [await automation.exportStack(), scratch(), JSON.stringify(args)];
  cpSync(directory, files, { recursive: true });
  const refs = state.deployment.resources.flatMap(({ outputs }) => Object.entries<string>(outputs?.refs ?? {}));
  const manifests = await Promise.all(
    refs.map(async ([tag, ref]) => {
      const found = await request(ref);
      return { tag, headers: { "content-type": found.headers.get("content-type") }, body: await found.text() };
    }),
  );

  return async () => {
    for (const name of readdirSync(directory)) rmSync(join(directory, name), { recursive: true });
    cpSync(files, directory, { recursive: true });
    for (const name of Object.keys(args)) delete args[name];
    // Under jest, `structuredClone` makes arrays of another realm, which Pulumi would send as objects.
    Object.assign(args, JSON.parse(savedArgs));
    for (const { tag, ...manifest } of manifests)
      expect((await request(tag, { method: "PUT", ...manifest })).status).toBe(201);
    await automation.importStack(state);
  };
}

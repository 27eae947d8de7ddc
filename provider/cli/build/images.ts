// Creates each image as `pulumi up` would in a new stack: at the same time, and after the images that it needs.
import { randomBytes } from "node:crypto";
import { apply, check, operate, type Run, type State } from "../../lifecycle";
import type { Spec } from "../../spec";
import { BakeError, messageOf } from "../../text";
import type { ImageToBuild } from "./options";
import type { BuildProgress } from "./progress";

export interface BuildSession {
  run: Run;
  progress: BuildProgress;
}

/** A failure lets the other images finish, but not those that need the failed one. Then this throws. */
export async function buildImages(
  images: Map<string, ImageToBuild>,
  session: BuildSession,
): Promise<Map<string, State>> {
  const { run, progress } = session;
  const results = new Map<string, Promise<State | undefined>>();
  async function attempt(name: string, { spec, needs }: ImageToBuild): Promise<State | undefined> {
    const needed = await Promise.all(needs.map((each) => results.get(each)!));
    const failed = needs.find((_, index) => !needed[index]);
    if (failed) return void progress.logOf(name).info(`not built, because it needs ${failed}`);
    try {
      return await buildImage(name, spec, session);
    } catch (error) {
      return void (run.signal?.aborted || progress.fail(name, messageOf(error)));
    }
  }
  for (const [name, image] of images) results.set(name, attempt(name, image));

  const states = await Promise.all(results.values());
  const failed = [...results.keys()].filter((_, index) => !states[index]);
  if (failed.length > 0) throw new BakeError(`not built: ${failed.join(", ")}`);
  return new Map([...results.keys()].map((name, index) => [name, states[index]!]));
}

/** `label` names the image in the progress, and must be unique in the run. */
export async function buildImage(label: string, spec: Spec, { run, progress }: BuildSession): Promise<State> {
  try {
    return await operate({ run, key: label, log: progress.logOf(label) }, [spec], async (session) => {
      const hashes = (await check(spec, {}, session))!;
      return apply({ id: randomBytes(8).toString("hex"), spec, hashes }, session);
    });
  } catch (error) {
    throw new BakeError(withFlags(messageOf(error)));
  } finally {
    progress.finish(label);
  }
}

/** The lifecycle's advice names a program's option. */
function withFlags(message: string): string {
  return message.replace(
    /pass allow: (\[.*\])/,
    (_, list: string) => `pass ${(JSON.parse(list) as string[]).map((each) => `--allow ${each}`).join(" ")}`,
  );
}

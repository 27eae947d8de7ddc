// `pulumi up` with no Pulumi: the lifecycle itself, on the sandbox's builder, which stays warm.
import { join } from "node:path";

const built = (path: string) => require(join(__dirname, "../../../dist/provider", path));

export interface Deployed {
  ref?: string;
  wasBuilt?: boolean;
  failure?: string;
}

/** Returns a function that updates the images with these options, by their names, in one run. */
export function startStack(cache: string) {
  const { declareImage } = built("declare/image");
  const { apply, check, diff, openRun, operate, outputsOf } = built("lifecycle");
  const states = new Map();

  return function up(images: [name: string, values: object][]): Promise<Deployed[]> {
    const run = openRun({ environment: { ...process.env, PULUMI_BAKE_CACHE_DIR: cache } });
    const updates = images.map(async ([id, values]) => {
      const [spec, state] = [declareImage(id, { values, secrets: [] }), states.get(id)];
      const log = { info() {}, warn() {}, status() {} };
      return operate({ run, key: id, log }, [spec, state?.spec], async (session) => {
        const change = { id, state, spec, hashes: await check(spec, {}, session) };
        const action = state ? (await diff(change, session)).action : "rebuild";
        if (action !== "none") states.set(id, await apply(change, session));
        return { ref: outputsOf(states.get(id)).ref, wasBuilt: action === "rebuild" };
      }).catch((error) => ({ failure: error.message }));
    });
    return Promise.all(updates);
  };
}

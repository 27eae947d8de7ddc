// Chooses the back end for each image: BuildKit's own API where that can build it, and buildx for the rest.
import type { Snapshot } from "../sources";
import type { Build } from "../target";
import { BakeError, clip, messageOf } from "../text";
import type { Backend } from "./backend";
import type { BuildKit } from "./buildkit";
import type { Buildx } from "./buildx";
import { BuilderDown } from "./interface";

export interface BackendChoice {
  backend: Backend;
  /** Which back end it is and why, such as `buildx 0.39.1, because this is Windows`. */
  summary: string;
}

/** With no `build`, only the builder decides, and it is not contacted. */
export type Choose = (image: { builder?: string; build?: Build; snapshot?: Snapshot }) => Promise<BackendChoice>;

const VARIABLE = "PULUMI_BAKE_BACKEND";
/** A builder that took longer than this to fail was silent, and would keep buildx waiting as well. */
const REFUSAL_MS = 10_000;

export function openChoice(run: { environment: NodeJS.ProcessEnv; signal?: AbortSignal }): Choose {
  const wanted = run.environment[VARIABLE] || undefined;
  let [direct, plugin]: [BuildKit?, Buildx?] = [];
  const buildkit = (): BuildKit =>
    (direct ??= (require("./buildkit") as typeof import("./buildkit")).openBuildKit(run));
  const buildx = (): Buildx => (plugin ??= (require("./buildx") as typeof import("./buildx")).openBuildx(run));
  const obstacles = new Map<string | undefined, Promise<string | undefined>>();

  async function withBuildx(cause: string): Promise<BackendChoice> {
    const version = await buildx()
      .version()
      .catch((error: unknown) => {
        throw new BakeError(`buildx is needed, because ${cause}; ${messageOf(error)}`);
      });
    return { backend: buildx(), summary: `buildx ${version}, because ${cause}` };
  }

  /** buildx reaches some builders that we cannot, as behind Podman's socket or a `docker` that is a wrapper script. */
  async function whyOnlyBuildxReaches(builder: string | undefined): Promise<string | undefined> {
    const start = performance.now();
    const error = await buildkit()
      .describe(builder)
      .then(
        () => undefined,
        (error: unknown) => error,
      );
    if (!(error instanceof BuilderDown) || performance.now() - start > REFUSAL_MS) return undefined;
    return buildx()
      .describe(builder)
      .then(
        () => "only buildx reaches the builder",
        () => undefined,
      );
  }

  return async (image) => {
    if (wanted === "buildx") return withBuildx(`${VARIABLE} asks for it`);
    if (wanted && wanted !== "buildkit")
      throw new BakeError(`${VARIABLE} must be buildkit or buildx, not "${clip(wanted)}"`);
    const { builder, build } = image;
    let cause = buildkit().whyNot(image);
    if (cause && wanted) throw new BakeError(`buildx is needed, because ${cause}, but ${VARIABLE} is buildkit`);
    if (!cause && !wanted && build) {
      if (!obstacles.has(builder)) obstacles.set(builder, whyOnlyBuildxReaches(builder));
      cause = await obstacles.get(builder);
    }
    if (cause) return withBuildx(cause);
    const summary = `BuildKit's API, because ${wanted ? `${VARIABLE} asks for it` : "nothing needs buildx"}`;
    return { backend: buildkit(), summary };
  };
}

// What a preview does beyond the plan: `requireReuse` and `buildOnPreview`.
import type { Sources } from "../sources";
import { destinationFor, type Spec } from "../spec";
import { declaredSecrets, hasUnknown, secretOriginOf } from "../target";
import { pulled, refuseToBuild, requestBuild, reusable, secretEpochFor } from "./apply";
import type { SourceHashes } from "./identity";
import { buildInputsFor, suppliedSecrets } from "./inputs";
import type { Plan } from "./plan";
import type { Session } from "./run";
import type { State } from "./state";

export async function preview(
  { state: before, spec, hashes, plan }: { state?: State; spec: Spec; hashes?: SourceHashes; plan: Plan },
  session: Session,
): Promise<void> {
  const { buildOnPreview, requireReuse, pullFirst, triggers, builder, reuseFrom } = spec.options;
  const mustReuse = requireReuse && destinationFor(spec).pushed.length > 0;
  if ((plan.action !== "create" && plan.action !== "rebuild") || !(buildOnPreview || mustReuse)) return;
  const skip = (why: string): void =>
    session.log.info(
      `${spec.name}: ${mustReuse ? "requireReuse is checked in the update" : "not built in this preview"}, as ${why}`,
    );

  // Tags and caches say nothing of the content, and a preview writes to neither.
  const content = Object.values(spec.targets).map((target) => ({ ...target, tags: undefined, "cache-to": undefined }));
  if (!hashes || hasUnknown([content, triggers])) return skip("its content or a trigger is not known yet");
  const canSearch = !hasUnknown([destinationFor(spec).pushed, reuseFrom, spec.registries]);
  if (mustReuse && !canSearch) return skip("its repositories or their logins are not known yet");

  const search = { before, spec, hashes, plan, session };
  const inputs = await buildInputsFor(search);
  if (canSearch && pullFirst && !plan.fresh && !(await pulled(search).next()).done) return;
  if (canSearch && !(await reusable(inputs, search).next()).done) return;
  refuseToBuild(inputs, search);

  const lacking = lackingSecret(spec, inputs.sources, session);
  // A step that ran with an empty secret would stay in the cache, and end up in the real image.
  if (lacking !== undefined) return skip(`the secret "${lacking}" is not set or not known yet`);
  if (hasUnknown(builder)) return skip("its builder is not known yet");
  const secretEpoch = secretEpochFor(before, spec, plan, session);
  const { steps, cachedSteps } = await requestBuild(inputs, {
    ...search,
    delivery: "cache",
    fresh: plan.fresh,
    secretEpoch,
  });
  session.log.info(`${spec.name}: built for the preview, ${cachedSteps} of ${steps} steps cached`);
}

function lackingSecret(spec: Spec, { uses }: Sources, { run }: Session): string | undefined {
  const supplied = new Map(Object.entries(suppliedSecrets(spec)));
  return Object.entries(spec.targets).flatMap(([name, target]) => {
    const declared = declaredSecrets([target]);
    const hasValue = (id: string): boolean => {
      if (supplied.has(id)) return Boolean(supplied.get(id)) && !hasUnknown(supplied.get(id));
      const source = declared.find((each) => each.id === id);
      const origin = source && secretOriginOf(source, run.environment);
      // buildx itself refuses a file that is missing.
      return origin !== undefined && (origin.variable === undefined || Boolean(run.environment(origin.variable)));
    };
    return (uses[name]?.secrets ?? declared.map(({ id = "" }) => id)).filter((id) => !hasValue(id));
  })[0];
}

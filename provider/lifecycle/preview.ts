// What a preview does beyond the plan: it looks for an image to reuse, and heeds `requireReuse` and `buildOnPreview`.
import type { Sources } from "../sources";
import { destinationFor, type Spec } from "../spec";
import { declaredSecrets, hasUnknown, isTrue } from "../target";
import { cachePlanFor, cacheSummaryOf, historyFor, pulled, reportingOnce, requestBuild } from "./apply";
import type { SourceHashes } from "./identity";
import { buildInputsFor, existingImages, refusalToBuild, secretValueOf, type Goal } from "./inputs";
import { canSearch, describeExisting, withExistingImage, type Plan } from "./plan";
import { Failure, type Session } from "./run";
import type { State } from "./state";

/** Makes a missing image a warning in a preview under `requireReuse`, as for a pull request that nothing has built yet. */
const ALLOW_MISSING = "PULUMI_BAKE_PREVIEW_ALLOW_MISSING";

/** Gives the final plan. Before a create no `diff` has run, so that may only now turn out to be `reuse`. */
export async function preview(
  { state: before, spec, hashes, plan: planned }: { state?: State; spec: Spec; hashes?: SourceHashes; plan: Plan },
  session: Session,
): Promise<Plan> {
  const plan = before ? planned : await withExistingImage(planned, { spec, hashes, session });
  if (!before && plan.existing) session.log.info(`${spec.name}: reuse: ${describeExisting(plan.existing)} (no build)`);
  if ((plan.action === "create" || plan.action === "rebuild") && !spec.isSkipped)
    await previewBuild({ before, spec, hashes, session }, plan);
  return plan;
}

async function previewBuild(
  { hashes, ...rest }: Omit<Goal, "hashes"> & { hashes?: SourceHashes },
  plan: Plan,
): Promise<void> {
  const { spec, session } = rest;
  const { buildOnPreview, requireReuse, pullFirst, triggers, builder } = spec.options;
  const mustReuse = requireReuse && destinationFor(spec).pushed.length > 0;
  if (!buildOnPreview && !mustReuse) return;
  const skip = (why: string): void =>
    session.log.info(
      `${spec.name}: ${mustReuse ? "requireReuse is checked in the update" : "not built in this preview"}, as ${why}`,
    );

  // Tags and caches say nothing of the content, and a preview writes to neither.
  const content = Object.values(spec.targets).map((target) => ({ ...target, tags: undefined, "cache-to": undefined }));
  if (!hashes || hasUnknown([content, triggers])) return skip("its content or a trigger is not known yet");
  if (mustReuse && !canSearch(spec)) return skip("its repositories or their logins are not known yet");

  const goal = { ...rest, hashes };
  if (pullFirst && canSearch(spec)) {
    if ((!plan.fresh && (await pulled(goal))) || !(await existingImages(goal, plan.fresh).next()).done) return;
  }
  const refusal = await refusalToBuild(goal);
  if (refusal && isTrue(session.run.environment(ALLOW_MISSING)))
    return session.log.warn(`${refusal} Until then, an update fails.`);
  if (refusal)
    throw new Failure(`${refusal} To preview all the same, set ${ALLOW_MISSING}=1.`, { path: ["requireReuse"] });

  const inputs = await buildInputsFor(goal);
  const lacking = lackingSecret(spec, inputs.sources, session);
  // The step would fail, or do something else than in the update.
  if (lacking !== undefined) return skip(`the secret "${lacking}" is not set or not known yet`);
  if (hasUnknown(builder)) return skip("its builder is not known yet");
  const capabilities = await reportingOnce(
    session.run.builder().capabilities({ builder, build: inputs.build }),
    spec,
    session,
  );
  const cache = canSearch(spec) ? cachePlanFor(inputs, goal, capabilities, plan.fresh) : { from: [], to: [] };
  const progress = { history: historyFor(goal, plan), fullImages: new Set<string>() };
  const built = await requestBuild(inputs, { purpose: "preview", cache, fresh: plan.fresh }, { ...goal, progress });
  session.log.info([`${spec.name}: built for the preview`, ...cacheSummaryOf(built)].join(", "));
}

function lackingSecret(spec: Spec, { uses }: Sources, { run }: Session): string | undefined {
  return Object.entries(spec.targets).flatMap(([name, target]) => {
    const declared = declaredSecrets([target]);
    const hasValue = (id: string): boolean => {
      const source = declared.find((each) => each.id === id);
      const value = source && secretValueOf(source, spec, run.environment);
      return Boolean(value) && !hasUnknown(value);
    };
    return (uses[name]?.secrets ?? declared.map(({ id = "" }) => id)).filter((id) => !hasValue(id));
  })[0];
}

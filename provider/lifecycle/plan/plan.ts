// What an update must do to an image, and why. This is pure: diff.ts gathers what it needs to know of the world.
import { destinationFor, type Spec } from "../../spec";
import { hasUnknown } from "../../target";
import type { ImageState, State } from "../state";
import { contentReasons, sameTriggers, unusedReasons } from "./content";
import { exportReasons, lostTags, nameReasons, obstaclesToRetag } from "./destination";
import type { Observed } from "./observed";
import { sourceReasons, type Reason } from "./reason";
import { settingReasons } from "./settings";

export interface Plan {
  /** `retag` keeps the digest and needs no builder. `store` changes only the state. */
  action: "create" | "rebuild" | "retag" | "store" | "none";
  reasons: Reason[];
  /** A trigger changed, so nothing from before may be used. */
  fresh: boolean;
  /** The image stays, but its fingerprint changes with an arg or a secret that its build does not use. */
  newFingerprint?: boolean;
  /** The imported image that stays. */
  proven?: ImageState;
}

/** The costliest action that has a reason wins, since it does the work of the cheaper ones too. */
export function plan(state: State | undefined, spec: Spec, observed: Observed): Plan {
  if (!state) return { action: "create", reasons: [], fresh: false };
  if (state.image.imported) return planAfterImport(observed);
  const fresh = !sameTriggers(state, spec);
  const content = contentReasons(state, spec, observed);
  const unused = content.length ? [] : unusedReasons(state, spec, observed);
  const renamed = nameReasons(state.spec, spec, unused.length > 0);
  const retag = [...renamed, ...lostTags(state, observed)];

  const trigger: Reason[] = fresh
    ? [{ kind: hasUnknown(spec.options.triggers) ? "unknown" : "trigger", path: ["triggers"] }]
    : [];
  const rebuild = [
    ...trigger,
    ...(content.length ? content : exportReasons(state.spec, spec)),
    ...(retag.length ? obstaclesToRetag(state, spec, renamed.length > 0) : []),
    ...imageReasons(state, spec, observed, content.length > 0),
  ];
  if (rebuild.length) return { action: "rebuild", reasons: rebuild, fresh };

  const newFingerprint = unused.length > 0;
  if (retag.length && destinationFor(spec).pushed.length)
    return { action: "retag", reasons: [...retag, ...unused], fresh, newFingerprint };
  const store = [...unused, ...settingReasons(state, spec, renamed)];
  return { action: store.length ? "store" : "none", reasons: store, fresh, newFingerprint };
}

function planAfterImport({ proven }: Observed): Plan {
  const reasons: Reason[] = [{ kind: proven ? "proven import" : "import", path: ["sources"] }];
  return { action: proven ? "retag" : "rebuild", reasons, fresh: false, proven };
}

/** What only the state knows. */
function imageReasons({ image, drift }: State, spec: Spec, observed: Observed, differsAnyway: boolean): Reason[] {
  const { wholeEntries, becameReadable = [] } = observed;
  const when = (condition: unknown, reason: Reason): Reason[] => (condition ? [reason] : []);
  return [
    ...(image.wholeSources && wholeEntries && !differsAnyway
      ? sourceReasons({ entries: image.wholeSources }, { entries: wholeEntries }, true)
      : []),
    ...when(becameReadable.length, { kind: "readable", path: ["sources"], names: becameReadable }),
    ...when(image.stale, { kind: "stale", path: ["sources"], cause: image.stale! }),
    ...when(drift.lostExport, { kind: "lost export", path: ["output"] }),
    ...when(image.adopted && !spec.options.pullFirst, { kind: "adopted", path: ["pullFirst"] }),
  ];
}

// What an update must do to an image, and why. This is pure: observe.ts gathers what it needs to know of the world.
import { isDeepStrictEqual as same } from "node:util";
import { destinationFor, type Spec } from "../../spec";
import { hasUnknown } from "../../target";
import type { SourceHashes } from "../identity";
import type { ExistingImage } from "../inputs";
import type { ImageState, State } from "../state";
import { contentReasons, sameTriggers, unusedReasons } from "./content";
import { exportReasons, lostTags, nameReasons, obstaclesToRetag } from "./destination";
import type { Observed } from "./observed";
import { sourceReasons, type Reason } from "./reason";
import { settingReasons } from "./settings";

export interface Plan {
  /** `reuse` takes an existing image, and `retag` keeps the digest: neither needs a builder. `store` changes only the state. */
  action: "create" | "rebuild" | "reuse" | "retag" | "store" | "none";
  reasons: Reason[];
  /** A trigger changed, so nothing from before may be used. */
  fresh: boolean;
  /** The image stays, but its fingerprint changes with an arg or a secret that its build does not use. */
  newFingerprint?: boolean;
  /** The imported image that stays. */
  proven?: ImageState;
  /** What `reuse` takes. */
  existing?: ExistingImage;
}

/** The costliest action that has a reason wins, since it does the work of the cheaper ones too. */
export function plan(stored: State | undefined, spec: Spec, observed: Observed): Plan {
  if (!stored) return { action: "create", reasons: [], fresh: false };
  if (stored.image.imported) return planAfterImport(observed);
  const state = withBuiltSources(stored, observed.hashes);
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

/** While `ignoreChanges` holds the sources, the plan compares what is held. Otherwise, what the image was built from counts. */
function withBuiltSources(state: State, hashes: SourceHashes | undefined): State {
  const { builtSources } = state.image;
  const isHeld = hashes?.ignored && same(hashes.entries, state.hashes.entries);
  return builtSources && !isHeld ? { ...state, hashes: builtSources } : state;
}

function planAfterImport({ proven }: Observed): Plan {
  const reasons: Reason[] = [{ kind: proven ? "proven import" : "import", path: ["sources"] }];
  return { action: proven ? "retag" : "rebuild", reasons, fresh: false, proven };
}

/** What only the state knows. */
function imageReasons({ image, drift }: State, spec: Spec, observed: Observed, differsAnyway: boolean): Reason[] {
  const { wholeEntries, becameReadable = [], becameSet = [] } = observed;
  const when = (condition: unknown, reason: Reason): Reason[] => (condition ? [reason] : []);
  return [
    ...(image.wholeSources && wholeEntries && !differsAnyway
      ? sourceReasons({ entries: image.wholeSources }, { entries: wholeEntries }, true)
      : []),
    ...when(becameReadable.length, { kind: "readable", path: ["sources"], names: becameReadable }),
    ...when(becameSet.length, { kind: "set secrets", path: ["secret"], names: becameSet }),
    ...when(drift.lostManifest, { kind: "lost manifest", path: ["tags"] }),
    ...when(image.skipped && !spec.isSkipped, { kind: "skipped", path: ["requireReuse"] }),
    ...when(image.stale, { kind: "stale", path: ["sources"], cause: image.stale! }),
    ...when(drift.lostExport, { kind: "lost export", path: ["output"] }),
    ...when(image.adopted && !spec.options.pullFirst, { kind: "adopted", path: ["pullFirst"] }),
  ];
}

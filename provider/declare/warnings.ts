// What a program should hear about a Spec, whatever is on the disk or in the state.
import { isRecord } from "../target";
import type { Spec } from "../spec";

const IN_THE_IMAGE = ["args", "labels", "annotations", "dockerfileInline"];

/** The args, labels and annotations that a secret goes into. */
export function exposedIn({ secretPaths = [] }: Spec): string[] {
  const paths = secretPaths.map((path) => (path[0] === "links" ? path.slice(2) : path));
  return paths.filter(([input]) => IN_THE_IMAGE.includes(input!)).map((path) => path.join("."));
}

export function warningsAbout(spec: Spec): string[] {
  const exposed = exposedIn(spec);
  const warnings = [
    exposed.length &&
      `a secret goes into ${exposed.join(", ")}. It is encrypted in the state, but anyone who can pull the image may ` +
        "read it there. Pass it in `secrets` and mount it instead.",
    spec.options.triggers?.some(isEmptyObject) &&
      "a trigger is an empty object, so it never changes. Pulumi makes one of a Date inside an Output; use its toISOString().",
  ];
  return warnings.flatMap((warning) => (warning ? [`target "${spec.name}": ${warning}`] : []));
}

export function isEmptyObject(value: unknown): boolean {
  return isRecord(value) && !Object.keys(value).length;
}

// Pulumi takes most of a second to start a dynamic provider. In a preview, a thread of the program scans the sources
// meanwhile, and hands the outlines over in a file: a line of JSON for each image, then an empty line.
import type { Spec } from "../../../spec";
import { canonical, sha256, type Outline } from "../../../sources";
import { mapValues } from "../../../target";

export interface Order {
  path: string;
  specs: Spec[];
}

export interface Line {
  name: string;
  /** Absent where the provider is to scan for itself. */
  scan?: {
    /** Of the Spec that was scanned. A transform or `ignoreChanges` may give the provider another. */
    key: string;
    /** Whether each variable that the scan asked about was set. The provider may have another environment. */
    variables: [name: string, isSet: boolean][];
    outline: Outline;
  };
}

/** Stands for all of a Spec that a scan depends on. */
export function keyOf({ directory, targets, only, options, volatile, secrets, secretVariables }: Spec): string {
  const given = [secrets, secretVariables].map((values) => Object.keys({ ...values }).sort());
  const withTags = mapValues(targets, (target) => ({ ...target, tags: target.tags ?? [] }));
  return sha256(canonical({ directory, withTags, only, frontend: options.yamlfileFrontend, volatile, given }));
}

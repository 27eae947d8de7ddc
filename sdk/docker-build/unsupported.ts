// What @pulumi/docker-build has no way to say, and what becomes of it.
import * as pulumi from "@pulumi/pulumi";
import { BakeError } from "../../provider/text";

/** An attribute, a setting or an option that `@pulumi/docker-build` cannot express. */
export interface Unsupported {
  /** As the definition or the program spells it: `shm-size`, `attest`, `reuse`. */
  name: string;
  /** The target that has it, where its name is known. */
  target?: string;
  reason: string;
}

/** `"error"` names them all and throws. With `"warn"` or a function, each is reported and then left out. */
export type OnUnsupported = "error" | "warn" | ((found: Unsupported) => void);

export function report(found: Unsupported[], handling: OnUnsupported = "error"): void {
  if (typeof handling === "function") return found.forEach((each) => handling(each));
  if (handling === "warn")
    return found.forEach((each) => void pulumi.log.warn(`left out for @pulumi/docker-build: ${describe(each)}`));
  if (handling !== "error") throw new BakeError('option "onUnsupported" must be "error", "warn" or a function');
  if (!found.length) return;
  const lines = found.map((each) => `  ${describe(each)}\n`).join("");
  throw new BakeError(
    `@pulumi/docker-build cannot express:\n${lines}To go on without them, pass onUnsupported: "warn".`,
  );
}

function describe({ name, target, reason }: Unsupported): string {
  return `${target === undefined ? "" : `target "${target}": `}${name}: ${reason}`;
}

import { printed, resolveDefinition } from "../definition";
import { TARGET_OPTIONS, requestOf, toJson, warn, type Command } from "./command";

export const command: Command = {
  options: TARGET_OPTIONS,
  run(invocation) {
    const request = requestOf(invocation);
    const resolution = resolveDefinition(request);
    warn(resolution);
    // Go escapes these, and doing the same lets the two outputs be compared as text.
    return toJson(printed(resolution, request)).replace(
      /[<>&\u2028\u2029]/g,
      (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
    );
  },
};

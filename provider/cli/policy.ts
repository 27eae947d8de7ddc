// buildx's `--policy`: settings for the policies of all targets. Only the definition can name policy files.
import { POLICY, about } from "../target";
import { BakeError, clip } from "../text";

export function policyOverrides(flags: string[]): string[] {
  return flags.flatMap((text) =>
    about(`--policy ${clip(text)}`, undefined, () => {
      const { Files, Reset, Disabled, Strict, LogLevel } = POLICY.fromText(text)[0]!;
      if (Files || Reset)
        throw new BakeError(`${Files ? "filename" : "reset"} belongs in a target's policy, in the Bake file`);
      if (!Disabled) return [`*.policy+=${text}`];
      if (Strict !== null || LogLevel !== null || flags.length > 1)
        throw new BakeError("disabled=true cannot be combined with other policy settings");
      // The empty override clears the policies that --set has added.
      return ["*.policy=", "*.policy=disabled=true"];
    }),
  );
}

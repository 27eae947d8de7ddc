// What a `call` other than `build` prints.
import * as z from "zod/mini";
import { BakeError } from "../../../text";
import { parseJson } from "../../backend";

const Lint = z.object({
  warnings: z.nullish(z.array(z.unknown())),
  buildError: z.nullish(z.object({ message: z.string() })),
});

/** Throws the report if the frontend says that the call has failed, as a check with warnings does. */
export function reportOf(call: string, metadata: Map<string, Buffer>): string {
  const textOf = (key: string): string => metadata.get(`result.${key}`)?.toString().trim() ?? "";
  const parts = [textOf("txt") || (call === "lint" ? "" : textOf("json"))];
  if (call === "lint") {
    const { warnings, buildError } = parseJson(Lint, textOf("json")) ?? {};
    const count = warnings?.length ?? 0;
    if (count) parts.unshift(`Check complete, ${count === 1 ? "1 warning has" : `${count} warnings have`} been found!`);
    if (buildError) parts.push(buildError.message);
    else if (!count) parts.push("Check complete, no warnings found.");
  }
  const report = parts.filter(Boolean).join("\n");
  if (Number(textOf("statuscode"))) throw new BakeError(report);
  return report;
}

// `pulumi-bake build`: builds through the lifecycle of a program's images, with no stack.
import { openRun, outputsOf } from "../../lifecycle";
import { BakeError } from "../../text";
import { toJson, type Command } from "../command";
import { buildImages } from "./images";
import { BUILD_OPTIONS, declareImages, valuesOf } from "./options";
import { startProgress } from "./progress";

export const command: Command = {
  options: BUILD_OPTIONS,
  async run(invocation) {
    const { has } = invocation;
    const values = valuesOf(invocation);
    const progress = startProgress(process.stderr);
    const interrupt = new AbortController();
    // A second signal finds no listener, and so ends the process at once.
    const cancel = () => interrupt.abort();
    process.once("SIGINT", cancel).once("SIGTERM", cancel);
    try {
      const context = { run: openRun({ environment: process.env, signal: interrupt.signal }), progress };
      if (has("verify"))
        return await (require("./verify") as typeof import("./verify")).verify(invocation, values, context);
      const states = await buildImages(declareImages(invocation, values, progress), context);
      const outputs = [...states].map(([name, state]) => [name, outputsOf(state)] as const);
      if (has("json")) return toJson(Object.fromEntries(outputs));
      return outputs.map(([name, { ref }]) => (ref ? `${name} ${ref}\n` : "")).join("");
    } catch (error) {
      throw interrupt.signal.aborted ? new BakeError("the build was cancelled") : error;
    } finally {
      progress.end();
      process.off("SIGINT", cancel).off("SIGTERM", cancel);
    }
  },
};

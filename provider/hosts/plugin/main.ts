#!/usr/bin/env node
// pulumi-resource-bake: the provider plugin. The engine starts it with its own address, and reads the port it prints.
import { textOf } from "../../lifecycle/session";
import { endWithEngine, harmless } from "../engine";
import { pluginProvider } from "./provider";
import { DetailedError, serve } from "./rpc/grpc";
import { PROVIDER } from "./rpc/pulumi";
import { version } from "./tokens";

/** Flags for logging and tracing may come before it. */
const engine = process.argv.slice(2).at(-1) ?? "";

if (engine === "--version") console.log(version());
else if (!/:\d+$/.test(engine)) {
  console.error("This is a plugin that Pulumi starts by itself. For the command line, run pulumi-bake.");
  process.exitCode = 1;
} else {
  endWithEngine(engine);
  // That is how the engine ends a plugin. With no handler, Node would skip what is to be done on exit.
  process.on("SIGINT", () => process.exit());
  const describe = (error: unknown): string =>
    error instanceof DetailedError ? error.message : harmless(textOf(error));
  void serve(PROVIDER, pluginProvider(engine), describe).then((port) => console.log(String(port)));
}

#!/usr/bin/env node
// pulumi-resource-bake: the provider plugin. The engine starts it with its own address, and reads the port it prints.
// With any other arguments it is the command pulumi-bake.
import { join } from "node:path";
import { textOf } from "../../lifecycle";
import { endWithEngine, exitOnInterrupt, sanitize, senderTo } from "../engine";
import { requirePulumi } from "./oldest-pulumi";
import { pluginProvider } from "./provider";
import { PROVIDER, routesOf, serve } from "../../rpc";

async function start(engine: string): Promise<void> {
  endWithEngine(engine);
  exitOnInterrupt();
  const provider = pluginProvider(senderTo(engine));
  const routes = routesOf(PROVIDER, {
    ...provider,
    // Every operation starts with this call, and the engine shows its error.
    Configure: (...call) => requirePulumi(engine).then(() => provider.Configure(...call)),
  });
  const { port } = await serve(routes, (error) => sanitize(textOf(error)));
  process.stdout.write(`${port}\n`);
}

/** Only the engine's flags for logging and tracing come before its address. A command may end in a tag, such as `api:1`. */
function engineIn(args: string[]): string | undefined {
  const last = args.at(-1) ?? "";
  return /:\d+$/.test(last) && (args.length === 1 || /^-(?!C|-directory)/.test(args[0]!)) ? last : undefined;
}

const engine = engineIn(process.argv.slice(2));
if (engine) void start(engine);
// The path is computed, so that the command stays out of the plugin's bundle.
else require(join(__dirname, "../../cli/main.js"));

#!/usr/bin/env node
// pulumi-resource-bake: the provider plugin. The engine starts it with its own address, and reads the port it prints.
import { textOf } from "../../lifecycle";
import { endWithEngine, exitOnInterrupt, sanitize, senderTo } from "../engine";
import { pluginProvider } from "./provider";
import { PROVIDER, routesOf, serve } from "../../rpc";
import { version } from "./tokens";

async function start(engine: string): Promise<void> {
  endWithEngine(engine);
  exitOnInterrupt();
  const routes = routesOf(PROVIDER, pluginProvider(senderTo(engine)));
  const { port } = await serve(routes, (error) => sanitize(textOf(error)));
  process.stdout.write(`${port}\n`);
}

/** Flags for logging and tracing may come before the address. */
const last = process.argv.slice(2).at(-1) ?? "";

if (/:\d+$/.test(last)) void start(last);
else if (last === "--version") console.log(version());
else {
  console.error("This is a plugin that Pulumi starts by itself. For the command line, run pulumi-bake.");
  process.exitCode = 1;
}

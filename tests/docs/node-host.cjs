#!/usr/bin/env node
// Stands in for pulumi-language-nodejs, which is not published as a Go module, so that a plain `pulumi up` runs a Node
// program. Like the real one, it leaves the work to the runner in the project's own @pulumi/pulumi.
const { spawn } = require("node:child_process");
const { createRequire } = require("node:module");

const fromPulumi = createRequire(require.resolve("@pulumi/pulumi"));
const grpc = fromPulumi("@grpc/grpc-js");
const { LanguageRuntimeService } = fromPulumi("./proto/language_grpc_pb");
const { GetRequiredPackagesResponse, RunResponse } = fromPulumi("./proto/language_pb");
const { PluginInfo } = fromPulumi("./proto/plugin_pb");

function run({ request }, answer) {
  const { project, stack, organization, pwd, dryrun, parallel, monitorAddress, configMap } = request.toObject();
  const flags = { project, stack, organization, pwd, parallel, monitor: monitorAddress, engine: process.argv.at(-1) };
  const args = [...Object.entries(flags).flatMap(([name, value]) => [`--${name}`, value]), `--dry-run=${dryrun}`, "."];
  const config = JSON.stringify(Object.fromEntries(configMap));
  const env = { ...process.env, PULUMI_NODEJS_TYPESCRIPT: "true", PULUMI_CONFIG: config };
  const runner = require.resolve("@pulumi/pulumi/cmd/run", { paths: [pwd] });
  spawn(process.execPath, [runner, ...args], { cwd: pwd, env, stdio: "inherit" }).on("exit", (status) =>
    answer(null, new RunResponse().setError(status === 0 ? "" : `the program exited with ${status}`)),
  );
}

const server = new grpc.Server();
server.addService(LanguageRuntimeService, {
  run,
  getPluginInfo: (_, answer) => answer(null, new PluginInfo()),
  getRequiredPackages: (_, answer) => answer(null, new GetRequiredPackagesResponse()),
});
server.bindAsync("127.0.0.1:0", grpc.ServerCredentials.createInsecure(), (error, port) => {
  if (error) throw error;
  console.log(port);
});

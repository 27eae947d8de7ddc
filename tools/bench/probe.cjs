// Loaded into a measured process, to note its peak memory and the processor time that it used.
const { writeFileSync } = require("node:fs");

function note() {
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  const usage = { megabytes: maxRSS / 1024, seconds: (userCPUTime + systemCPUTime) / 1e6 };
  writeFileSync(process.env.BENCH_PROBE ?? "", JSON.stringify(usage));
}

if (/pulumi-resource-pulumi-nodejs|dynamic-provider|cli.main/.test(process.argv[1] ?? "")) {
  process.on("exit", note).on("SIGINT", () => process.exit());
}

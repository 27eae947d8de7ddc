// npm test [-- JEST_ARGUMENT…]: format, lint, types and every test. The last line counts the tests.
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { attempt, prepare } from "./prepare.mjs";

const CHECKS = [
  ["prettier", "--check", "."],
  ["eslint", "--max-warnings=0", "."],
  ["tsc", "--noEmit"],
  ["tsc", "--project", "tools"],
];

await prepare();
let failed = 0;
for (const [tool, ...args] of CHECKS) {
  console.log(`$ ${tool} ${args.join(" ")}`);
  if ((await attempt(`node_modules/.bin/${tool}`, ...args)) !== 0) failed++;
}

const folder = mkdtempSync(join(tmpdir(), "test-report-"));
const file = join(folder, "report.json");
const jest = ["node_modules/.bin/jest", "--json", `--outputFile=${file}`, ...process.argv.slice(2)];
const status = await attempt("tools/sandbox", "--tests", ...jest);
const report = existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : {};
rmSync(folder, { recursive: true });

// A file that does not load, or a sandbox that does not start, fails no single test.
failed += Math.max((report.numFailedTests ?? 0) + (report.numRuntimeErrorTestSuites ?? 0), status === 0 ? 0 : 1);
console.log(`${report.numPassedTests ?? 0} passed, ${failed} failed`);
process.exit(failed ? 1 : 0);

// node tools/test.mjs SUITE [JEST_ARGUMENT…], for `npm test` and its like. The last line counts the tests.
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SANDBOX, attempt, binOf, prepare } from "./prepare.mjs";

/** The package, its command, and the arguments. */
const CHECKS = [
  ["prettier", "prettier", "--check", "."],
  ["eslint", "eslint", "--max-warnings=0", "."],
  ["dependency-cruiser", "depcruise", "provider", "sdk"],
  ["typescript", "tsc", "--noEmit"],
  ["typescript", "tsc", "--project", "tools"],
  ["typescript", "tsc", "--project", "tests"],
];

// jest.config.mjs has the files of each suite.
const [suite = "all", ...jestArguments] = process.argv.slice(2);
process.env.TEST_SUITE = suite;

await prepare();
let failed = 0;
for (const [name = "", command, ...args] of suite === "all" ? CHECKS : []) {
  console.log(`$ ${command} ${args.join(" ")}`);
  if ((await attempt(...binOf(name, command), ...args)) !== 0) failed++;
}

const folder = mkdtempSync(join(tmpdir(), "test-report-"));
const file = join(folder, "report.json");
const reporters = ["--reporters=default", "--reporters=./tools/slowest-files.mjs"];
const jest = [...binOf("jest"), ...reporters, "--json", `--outputFile=${file}`, ...jestArguments];
const status = await attempt(...(suite === "quick" ? [] : [...SANDBOX, "--tests"]), ...jest);
const report = existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : {};
rmSync(folder, { recursive: true });

// A file that does not load, or a sandbox that does not start, fails no single test.
failed += Math.max((report.numFailedTests ?? 0) + (report.numRuntimeErrorTestSuites ?? 0), status === 0 ? 0 : 1);
console.log(`${report.numPassedTests ?? 0} passed, ${failed} failed`);
process.exit(failed ? 1 : 0);

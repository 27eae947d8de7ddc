// npm run bench [-- PART… --rounds N]. docs/performance.md has the method and the current figures.
import { prepare, step } from "./prepare.mjs";

await prepare();
await step("tools/sandbox", process.execPath, "tools/bench/main.mjs", ...process.argv.slice(2));

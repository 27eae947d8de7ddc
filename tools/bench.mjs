// npm run bench [-- --rows ROW,… --rounds N]. docs/performance.md has the method and the current figures.
import { SANDBOX, prepare, step } from "./prepare.mjs";

await prepare();
await step(...SANDBOX, process.execPath, "tools/bench/main.mjs", ...process.argv.slice(2));

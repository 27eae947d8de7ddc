// npm start [-- DIR [TARGET…]]
import { resolve } from "node:path";
import { prepare, step } from "./prepare.mjs";

const [directory, ...targets] = process.argv.slice(2);
const own = directory ? [resolve(process.env.INIT_CWD ?? ".", directory), ...targets] : [];
await prepare();
await step("tools/sandbox", process.execPath, "tools/demo/main.mjs", ...own);

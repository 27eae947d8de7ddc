// npm start [-- DIR [TARGET…]]
import { resolve } from "node:path";
import { SANDBOX, prepare, step } from "./prepare.mjs";

const [directory, ...targets] = process.argv.slice(2);
const own = directory ? [resolve(process.env.INIT_CWD ?? ".", directory), ...targets] : [];
await prepare();
await step(...SANDBOX, process.execPath, "tools/demo/main.mjs", ...own);

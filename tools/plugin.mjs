// npm run plugin [-- FOLDER] [--all | --system SYSTEM…]: writes the plugin's archives, which need nothing installed where
// they run. With no flag it writes the one for this system, with the Node that runs this script.
import { prepare } from "./prepare.mjs";

await prepare();
await import("./plugin/main.mjs");

// matrix.long.sandbox.test.ts has the other combinations.
import { runMainJob } from "./main-job";
import { CORE } from "./setups";

test.each(CORE)("up, retag, edit, refresh and destroy: %s, %s, %s", runMainJob);

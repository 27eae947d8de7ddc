import { runMainJob } from "./main-job";
import { REST } from "./setups";

test.each(REST)("up, retag, edit, refresh and destroy: %s, %s, %s", runMainJob);

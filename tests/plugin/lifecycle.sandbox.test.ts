// The lifecycle's main engine test again, through the plugin. `npm run test:plugin` runs all of them on it.
import { defaults } from "../support/stack";

defaults.host = "plugin";
require("../engine/lifecycle.sandbox.test");

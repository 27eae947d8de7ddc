// The search for leaked secrets again, through the plugin.
import { defaults } from "../support/stack";

defaults.host = "plugin";
require("../faults/secrets.sandbox.test");

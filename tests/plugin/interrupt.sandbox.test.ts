// Interrupts and kills again, through the plugin.
import { defaults } from "../support/stack";

defaults.host = "plugin";
require("../faults/interrupt.sandbox.test");

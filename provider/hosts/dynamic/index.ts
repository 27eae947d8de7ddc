// The dynamic provider, as `pulumi-bake/provider`. One process serves all the images of a run.
import { endWithEngine, exitOnInterrupt, senderTo } from "../engine";
import { dynamicProvider } from "./provider";

/** The engine's address is the provider's last argument. */
const engine = process.argv.at(-1)!;
endWithEngine(engine);
exitOnInterrupt();

export = dynamicProvider(senderTo(engine));

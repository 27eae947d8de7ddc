// Refuses a Pulumi CLI that would run the plugin wrongly.
import { CODE, ENGINE, RpcError, channelTo, clientOf } from "../../rpc";
import { BakeError } from "../../text";

/** Before it, the engine gives a component no aliases, so a renamed Bake would lose its images. It added the call below. */
export const OLDEST_PULUMI = "3.217.0";

export async function requirePulumi(engine: string): Promise<void> {
  const channel = channelTo(engine);
  try {
    await clientOf(ENGINE, channel).RequirePulumiVersion({ pulumiVersionRange: `>=${OLDEST_PULUMI}` });
  } catch (error) {
    // An engine that has the call is new enough, even if it is a development build whose version it cannot compare.
    if (error instanceof RpcError && error.code === CODE.unimplemented)
      throw new BakeError(`the bake plugin needs Pulumi ${OLDEST_PULUMI} or later; upgrade the Pulumi CLI`);
  } finally {
    channel.close();
  }
}

// The Pulumi engine that started this provider.
import { connect } from "node:net";

/** It is the provider's last argument. */
export const ENGINE_ADDRESS = process.argv.at(-1)!;

let watch: NodeJS.Timeout | undefined;

/**
 * An engine that is killed cannot stop its providers, and a build would go on for nobody. The parent process says
 * nothing of that, since Pulumi starts a dynamic provider through a shell script, which lives on. So we knock.
 */
export function endWithEngine(): void {
  const [, host, port] = /^(127\.0\.0\.1|localhost):(\d+)$/.exec(ENGINE_ADDRESS) ?? [];
  if (!port) return;
  watch ??= setInterval(() => {
    const socket = connect(Number(port), host!, () => socket.destroy()).unref();
    socket.on("error", ({ code }: NodeJS.ErrnoException) => code === "ECONNREFUSED" && process.exit(1));
  }, 500).unref();
}

// The Pulumi engine that started this provider: messages on an image's row, and ending when it ends.
import { closeSync, openSync } from "node:fs";
import { connect } from "node:net";
import { stripVTControlCharacters } from "node:util";
import type { Log } from "../lifecycle";
import type { Engine } from "../rpc";

export type Severity = "info" | "warning";

/** Sends one message. It never rejects. */
export type Send = (message: { urn: string; severity: Severity; text: string; ephemeral: boolean }) => Promise<void>;

/** `pulumi.log` is not connected in a provider. Most previews say nothing, so the client is made late. */
export function senderTo(address: string): Send {
  let engine: Engine | undefined;
  return async ({ text, ...rest }) => {
    const { ENGINE, channelTo, clientOf } = require("../rpc") as typeof import("../rpc");
    engine ??= clientOf(ENGINE, channelTo(address));
    await engine.Log({ ...rest, message: text }).catch(() => undefined);
  };
}

/** `close` resolves when the engine has every message. */
export function openLog(urn: string, send: Send): Log & { close(): Promise<void> } {
  let sent = Promise.resolve();
  let pending: NodeJS.Timeout | undefined;
  let interactive: boolean | undefined;
  let lastStatus = "";
  let toldOfPush = false;

  function say(severity: Severity, text: string, ephemeral = false): void {
    clearTimeout(pending);
    sent = sent.then(() => send({ urn, severity, text: sanitize(text), ephemeral }));
  }

  return {
    info: (text) => say("info", text),
    warn: (text) => say("warning", text),
    // Without a terminal each status is a line of the log, so it then takes a slow step or the push to make one.
    status(text) {
      if (text === lastStatus) return;
      lastStatus = text;
      clearTimeout(pending);
      const show = (): void => say("info", text.replace(/\s+/g, " "), true);
      interactive ??= hasTerminal();
      if (text.startsWith("pushing") && !toldOfPush) show();
      else pending = setTimeout(show, interactive ? 50 : 1000);
      toldOfPush ||= text.startsWith("pushing");
    },
    // Pulumi prints only the first line of an error at once. In a terminal a row has no room for more.
    failure(text) {
      if (!(interactive ??= hasTerminal())) for (const line of text.split("\n")) say("info", line, true);
    },
    close() {
      clearTimeout(pending);
      return sent;
    },
  };
}

/** A build's output must not steer the terminal, nor Pulumi's own colouring. */
export function sanitize(text: string): string {
  return stripVTControlCharacters(text).replaceAll("<{%", "<{ %");
}

function hasTerminal(): boolean {
  if (process.env.CI) return false;
  try {
    if (process.platform !== "win32") closeSync(openSync("/dev/tty", "r"));
    return true;
  } catch {
    return false;
  }
}

/** That is how the engine ends a provider. With no handler, Node would skip what is to be done on exit. */
export function exitOnInterrupt(): void {
  process.on("SIGINT", () => process.exit());
}

/**
 * An engine that is killed cannot stop its providers, and a build would go on for nobody. The parent process says
 * nothing of that, since Pulumi may start a provider through a shell script, which lives on. So we poll its port.
 */
export function endWithEngine(address: string): void {
  const [, host, port] = /^(127\.0\.0\.1|localhost):(\d+)$/.exec(address) ?? [];
  if (!port) return;
  setInterval(() => {
    const socket = connect(Number(port), host!, () => socket.destroy()).unref();
    socket.on("error", ({ code }: NodeJS.ErrnoException) => code === "ECONNREFUSED" && process.exit(1));
  }, 500).unref();
}

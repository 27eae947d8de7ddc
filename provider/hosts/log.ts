// Messages on an Image's row. `pulumi.log` is not connected in a provider, but the engine's address is its argument.
import { closeSync, openSync } from "node:fs";
import { createRequire } from "node:module";
import { stripVTControlCharacters } from "node:util";
import { EngineClient } from "@pulumi/pulumi/proto/engine_grpc_pb";
import { LogRequest, LogSeverity } from "@pulumi/pulumi/proto/engine_pb";
import { ENGINE_ADDRESS } from "./engine";

export interface Log {
  info(text: string): void;
  /** Said once in a run, however many images it concerns. */
  warn(text: string): void;
  /** Shown until the next message. */
  status(text: string): void;
  /** Resolves when the engine has every message. */
  close(): Promise<void>;
}

let engine: EngineClient | undefined;
let interactive: boolean | undefined;
const warned = new Set<string>();

export function openLog(urn: string, mask: (text: string) => string): Log {
  let sent = Promise.resolve();
  let pending: NodeJS.Timeout | undefined;
  let lastStatus = "";
  let toldOfPush = false;

  function send(severity: LogSeverity, text: string, ephemeral = false): void {
    clearTimeout(pending);
    const request = new LogRequest()
      .setUrn(urn)
      .setSeverity(severity)
      .setEphemeral(ephemeral)
      .setMessage(plain(mask(text)));
    sent = sent.then(() => new Promise((done) => connect().log(request, () => done())));
  }

  return {
    info: (text) => send(LogSeverity.INFO, text),
    warn(text) {
      if (!warned.has(text)) send(LogSeverity.WARNING, text);
      warned.add(text);
    },
    // Without a terminal each status is a line of the log, so it then takes a slow step or the push to make one.
    status(text) {
      if (text === lastStatus) return;
      lastStatus = text;
      clearTimeout(pending);
      const show = (): void => send(LogSeverity.INFO, mask(text).replace(/\s+/g, " "), true);
      interactive ??= hasTerminal();
      if (text.startsWith("pushing") && !toldOfPush) show();
      else pending = setTimeout(show, interactive ? 50 : 1000);
      toldOfPush ||= text.startsWith("pushing");
    },
    close() {
      clearTimeout(pending);
      return sent;
    },
  };
}

function connect(): EngineClient {
  if (engine) return engine;
  const grpc = createRequire(require.resolve("@pulumi/pulumi"))("@grpc/grpc-js");
  return (engine = new EngineClient(ENGINE_ADDRESS, grpc.credentials.createInsecure()));
}

/** A build's output must not steer the terminal, nor Pulumi's own colouring. */
export function plain(text: string): string {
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

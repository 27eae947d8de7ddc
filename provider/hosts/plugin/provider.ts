// The methods of a Pulumi provider. Each loads what it needs when it is first called.
import { openRun } from "../../lifecycle";
import { UNKNOWN } from "../../target";
import { BakeError, messageOf } from "../../text";
import type { Send } from "../engine";
import { check } from "./check";
import { checkConfig, configOf } from "./config";
import type { Host } from "./host";
import * as images from "./images";
import type { ProviderHandlers } from "../../rpc";
import { TOKENS, version } from "./tokens";

export function pluginProvider(send: Send): ProviderHandlers {
  const cancel = new AbortController();
  const host: Host = {
    run: openRun({ environment: process.env, signal: cancel.signal }),
    send,
    config: configOf({}),
    isPreview: false,
    plans: new Map(),
    needed: new Map(),
  };

  return {
    Handshake: () => ({ acceptSecrets: true }),
    GetPluginInfo: () => ({ version: version() }),
    GetSchema: () => ({ schema: JSON.stringify((require("./schema") as typeof import("./schema")).packageSchema()) }),

    CheckConfig({ news }) {
      try {
        return { inputs: checkConfig(news) };
      } catch (error) {
        return { inputs: {}, failures: [{ reason: messageOf(error) }] };
      }
    },
    // The engine then takes any change for an update, so a new password is stored, and no image is ever replaced.
    DiffConfig: () => ({ changes: "unknown" }),
    Configure({ args, urn, id }) {
      host.config = configOf(args);
      host.reference = urn && id ? `${urn}::${id}` : undefined;
      host.isPreview ||= id === UNKNOWN;
      return { acceptSecrets: true, supportsPreview: true };
    },

    Invoke({ tok, args }) {
      if (tok !== TOKENS.resolve) throw new BakeError(`there is no function "${tok}"; there is ${TOKENS.resolve}`);
      return { return: (require("./resolve") as typeof import("./resolve")).resolve(args) };
    },
    Construct: (request) => (require("./components") as typeof import("./components")).construct(host, request),

    Check: (request) => check(host, request),
    Diff: (request) => images.diff(host, request),
    Create: (request) => images.create(host, request),
    Update: (request) => images.update(host, request),
    Read: (request) => images.read(host, request),
    Delete: (request) => images.destroy(host, request),
    Cancel: () => (cancel.abort(new BakeError("the operation was cancelled")), {}),
  };
}

// The functions whose results do not follow from their arguments.
import { randomBytes, randomUUID } from "node:crypto";
import { userInfo } from "node:os";
import { spend } from "../limits";
import { refuse } from "../values/refusal";
import { STRING } from "../values/type";
import { string, unknown, type Value } from "../values/value";
import { define, defineVariadic, int, text, type FunctionGroup } from "./define";
import type { FunctionHost } from "./host";

const FROZEN_TIME = "2001-02-03T04:05:06Z";
const FROZEN_UUID = "00000000-0000-4000-8000-000000000000";

export function impure({ clock = "real", environment }: FunctionHost): FunctionGroup {
  const real = clock === "real";
  const changing = (make: () => string): Value => (clock === "unknown" ? unknown(STRING) : string(make()));
  // One instant for the whole resolution, so that a tag and a label made from it agree.
  let now: string | undefined;
  const functions: FunctionGroup = {
    timestamp: define([], STRING, () =>
      changing(() => (now ??= real ? new Date().toISOString().replace(/\.\d+/, "") : FROZEN_TIME)),
    ),

    uuidv4: define([], STRING, () => changing(() => (real ? randomUUID() : FROZEN_UUID))),

    // Only the salt is frozen: another password must still give another image.
    bcrypt: defineVariadic([text], int, STRING, ([given = 0, ...more], password) => {
      const cost = given < 4 ? 10 : given;
      if (more.length) refuse("there are at most two arguments: the text and the cost");
      if (cost > 31) refuse("the cost must be at most 31");
      if (Buffer.byteLength(password) > 72) refuse("the text must be at most 72 bytes long");
      spend(2 ** cost * 400);
      return changing(() => bcrypt(password, cost, real ? randomBytes(16) : Buffer.alloc(16)));
    }),

    homedir: define([], STRING, () =>
      string(environment(process.platform === "win32" ? "USERPROFILE" : "HOME") || ownHome()),
    ),
  };
  return Object.fromEntries(Object.entries(functions).map(([name, made]) => [name, { ...made, impure: true }]));
}

function bcrypt(password: string, cost: number, salt: Buffer): string {
  const { encodeBase64, hashSync } = require("bcryptjs") as typeof import("bcryptjs");
  return hashSync(password, `$2a$${String(cost).padStart(2, "0")}$${encodeBase64(salt, salt.length)}`);
}

function ownHome(): string {
  try {
    return userInfo().homedir;
  } catch {
    return refuse("HOME is not set, and the system does not know this user");
  }
}

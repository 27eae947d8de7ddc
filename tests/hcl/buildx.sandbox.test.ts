// Real buildx is the judge of what an expression means.
import { spawnSync } from "node:child_process";
import { generateKeyPairSync, publicEncrypt, constants } from "node:crypto";
import { standardFunctions, string } from "../../provider/hcl";
import { scratch } from "../support/tree";
import { ALL_FORMS, PRELUDE, expressions } from "./grammar";
import { run, samples, scopeOf } from "./support";

const BATCH = 1000;
const scope = scopeOf(PRELUDE, { S: string("a,1") });

/** The value, what tells a list from a tuple or a set and a map from an object, and the type of a null. */
const observed = (expression: string) => `base64encode(try([for it in [${expression}
] : format("%v %v", it, [can(length(it)), try(it == [for item in it : item], 0), can(slice(it, 0, 0)), can(it[*]), can(true ? it : "")])][0], "refused"))`;

const decode = (text: string) => Buffer.from(text, "base64").toString();

function askBuildx(batch: string[]): string[] {
  const args = batch.map((expression, i) => `e${i} = ${observed(expression)}\n`).join("");
  const cwd = scratch({ "docker-bake.hcl": `${PRELUDE}\nS = "a,1"\ntarget "default" {\nargs = {\n${args}}\n}\n` });
  const options = { cwd, encoding: "utf8", maxBuffer: 2 ** 28 } as const;
  const { status, stdout, stderr, error } = spawnSync("docker", ["buildx", "bake", "--print"], options);
  if (error) throw error;
  if (status !== 0) throw new Error(stderr.slice(-2000));
  const printed = JSON.parse(stdout).target.default.args;
  return batch.map((_, i) => decode(printed[`e${i}`]));
}

function compare(all: string[]) {
  const differences = [];
  let answered = 0;
  for (let at = 0; at < all.length; at += BATCH) {
    const batch = all.slice(at, at + BATCH);
    askBuildx(batch).forEach((buildx, i) => {
      const ours = decode(run(observed(batch[i]), scope));
      if (ours !== buildx) differences.push({ expression: batch[i], ours, buildx });
      if (buildx !== "refused") answered++;
    });
  }
  return { answered, differences: differences.sort((a, b) => a.expression.length - b.expression.length).slice(0, 25) };
}

test("random expressions give buildx's answer, or are refused as it refuses them", () => {
  const all = samples(expressions, 2000);
  const { answered, differences } = compare(all);
  expect(differences).toEqual([]);
  expect(answered / all.length).toBeGreaterThan(0.4);
});

test("the random expressions call every function that gives the same answer twice", () => {
  const { names } = standardFunctions({ environment: () => undefined });
  const unused = names.filter((name) => !ALL_FORMS.some((form) => new RegExp(`\\b${name}\\(`).test(form)));
  expect(unused.sort()).toEqual(["homedir", "timestamp", "uuidv4"]);
});

test("corners that random expressions seldom reach", () => {
  const corners = [
    "setunion([0, -0, 1], [-0])",
    "setunion([-0, 0])",
    "[sethaselement([0], -0), distinct([0, -0])]",
    "setunion([{ a = null }, {}], [null])",
    "convert({}, object({ a = optional(string) }))",
    "[for x in [true] : x if undeclared || x]",
    "[for x in [false] : x if x && undeclared]",
    'jsondecode("[1]]")',
    'jsondecode("{\\"a\\": 1, \\"a\\": 2}")',
    'format("%.0d|%#o|%-05d|%+.3e", 0, 8, 7, 99.9999)',
    "[pow(10, 22), pow(1.1, 100), pow(2, -1074), pow(10, 308), log(1e300, 7)]",
    "unixtimestampparse(-99999999999)",
  ];
  expect(compare(corners).differences).toEqual([]);
});

test("rsadecrypt takes the keys that buildx takes", () => {
  const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const secret = publicEncrypt({ key: publicKey, padding: constants.RSA_PKCS1_PADDING }, Buffer.from("sésame"));
  const call = (bytes: Buffer, type: "pkcs1" | "pkcs8") =>
    `rsadecrypt("${bytes.toString("base64")}", ${JSON.stringify(privateKey.export({ type, format: "pem" }))})`;
  const calls = [call(secret, "pkcs1"), call(secret, "pkcs8"), call(Buffer.alloc(256, 1), "pkcs1")];
  expect(compare(calls)).toEqual({ answered: 1, differences: [] });
  expect(run(calls[0])).toBe("sésame");
});

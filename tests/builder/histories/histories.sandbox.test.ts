// Holds the lifecycle against BuildKit over histories of edits. PROPERTY_RUNS is the number of histories, and
// PROPERTY_EDITS the length of each. Those of a group are deployed side by side.
import fc from "fast-check";
import { rmSync } from "node:fs";
import { basename, join } from "node:path";
import { pull } from "../../support/pull";
import { seeded } from "../../support/seeded";
import { scratch } from "../../support/tree";
import { startStack } from "./deploy";
import { readFiles, type Files } from "./files";
import { STAGES, plans, startHistory, withKeptDigest, type History, type Plan } from "./history";
import { inputOf, judge } from "./judge";

const EDITS = Number(process.env.PROPERTY_EDITS ?? 6);
const GROUP = 20;

const count = { edits: 0, changed: 0, builds: 0, keptDigests: 0, needless: 0, broken: 0, kinds: {}, needlessKinds: {} };
const wrong: object[] = [];

/** Each item as a line. An image that is not rebuilt may keep a mode, if it has the same `x` and is no less readable. */
function linesOf(files: Files, { staged = false, readableIn = undefined as Files | undefined } = {}) {
  const items = [...files].filter(([path]) => staged || !path.startsWith("staged"));
  return items.map(([path, { kind, text, mode = 0 }]) => {
    const counted = readableIn ? 0o100 | (readableIn.get(path)?.mode & 0o004) : 0o777;
    return `${path} ${kind} ${text} ${(mode & counted).toString(8)}`;
  });
}

async function filesOfImage(ref: string) {
  const { root } = await pull(ref);
  const files = readFiles(root);
  rmSync(root, { recursive: true });
  return files;
}

async function play(group: Plan[], first: number) {
  const [directory, cache] = [scratch(), scratch()];
  const up = startStack(cache);
  const histories = group.map((plan, index) => startHistory(join(directory, `h${first + index}`), plan));
  const images = histories.flatMap((history) =>
    STAGES.map((stage) => ({
      history,
      stage,
      name: `${basename(history.root)}-${stage}`,
      ref: "",
      files: undefined,
      builtFrom: "",
    })),
  );
  const repository = `${process.env.REGISTRY}/${basename(directory).toLowerCase()}`;
  const optionsOf = ({ history, stage, name }: (typeof images)[number]) => ({
    directory,
    context: join(history.root, history.contextOf(stage)),
    dockerfile: join(history.root, "Dockerfile"),
    contexts: { extra: join(history.root, "extra") },
    target: stage,
    ...(stage === "one" && { attest: ["type=provenance,disabled=true"] }),
    only: history.onlyOf(stage),
    tags: [`${repository}/${name}:latest`],
  });
  const verdicts = new Map<string, Files | undefined>();
  let broken = new Set<History>();

  for (let round = -1; round < EDITS; round++) {
    const kinds = round < 0 ? [] : histories.map((history) => history.edit(round, broken.has(history)));
    if (round % 16 === 11) rmSync(cache, { recursive: true });
    const inputs = images.map(({ history, stage }) => inputOf(history, stage));
    const unjudged = [...new Set(inputs)].filter((input) => !verdicts.has(input));
    const [deployed, judged] = await Promise.all([
      up(images.map((image) => [image.name, optionsOf(image)])),
      judge(unjudged),
    ]);
    unjudged.forEach((input, index) => verdicts.set(input, judged[index]));

    const [changed, needless] = [new Set<History>(), new Set<History>()];
    broken = new Set();
    for (const [index, image] of images.entries()) {
      const [{ ref, wasBuilt, failure }, expected] = [deployed[index], verdicts.get(inputs[index])];
      const report = (what: object) => wrong.push({ image: image.name, edits: image.history.log.join(), ...what });
      if (!expected) broken.add(image.history);
      if (Boolean(failure) !== !expected) report({ failure, input: inputs[index] });
      if (failure || !expected) continue;

      if (ref !== image.ref) image.files = await filesOfImage(ref);
      const readableIn = wasBuilt ? undefined : expected;
      const [has, wanted] = [image.files, expected].map((files) => linesOf(files, { readableIn }));
      const [extra, lacking] = [
        has.filter((line) => !wanted.includes(line)),
        wanted.filter((line) => !has.includes(line)),
      ];
      if (extra.length || lacking.length) report({ wasBuilt, extra, lacking, input: inputs[index] });

      const read = linesOf(expected, { staged: true }).join();
      if (wasBuilt && image.ref) {
        count.builds++;
        count.keptDigests += Number(ref === image.ref);
        (read === image.builtFrom ? needless : changed).add(image.history);
      }
      if (wasBuilt) image.builtFrom = read;
      image.ref = ref;
    }

    for (const [index, kind] of kinds.entries()) {
      const history = histories[index];
      count.edits++;
      count.kinds[kind] = (count.kinds[kind] ?? 0) + 1;
      count.changed += Number(changed.has(history));
      count.broken += Number(broken.has(history));
      count.needless += Number(needless.has(history));
      if (needless.has(history)) count.needlessKinds[kind] = (count.needlessKinds[kind] ?? 0) + 1;
    }
  }
}

test("after any history of edits, each image holds what a fresh build gives", async () => {
  const all = fc.sample(plans(EDITS), { ...seeded(6), unbiased: true });
  all[0] = withKeptDigest(all[0]);
  for (let first = 0; first < all.length; first += GROUP) {
    await play(all.slice(first, first + GROUP), first);
    if (process.env.PROPERTY_RUNS) process.stdout.write(`${JSON.stringify({ ...count, wrong: wrong.length })}\n`);
  }
  expect(wrong).toEqual([]);
  expect(count.changed).toBeGreaterThan(count.edits / 5);
  expect(count.keptDigests).toBeGreaterThan(0);
  expect(count.needless).toBeLessThanOrEqual(Math.max(2, count.edits / 50));
}, 7_200_000);

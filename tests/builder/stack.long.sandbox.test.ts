// Does the image hold what the plan saw? The scenarios share one stack on the real engine, and its three updates.
import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { chmodSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { definition } from "../faults/support";
import { deleteImage, pull } from "../support/pull";
import { serve } from "../support/server";
import { BASE_IMAGE, createStack, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";
import { writeTwins } from "./builds";

const COPY = "FROM scratch\nCOPY f /f\n";
const OWNERS = ["a", "b", "c"];
const IMAGES = OWNERS.flatMap((owner) => [`${owner}-one`, `${owner}-two`]);

const copySecret = (before = "") =>
  `FROM ${BASE_IMAGE}\n${before}RUN --mount=type=secret,id=licence cp /run/secrets/licence /f # ${randomUUID()}\n`;

/** For each update, the `ref` of each image. */
const updates: Record<string, string>[] = [];
const filesOf = (name: string) => Promise.all(updates.map(async (refs) => (await pull(refs[name])).read("f")));

beforeAll(async () => {
  const directory = scratch({
    "secret/Dockerfile": copySecret(),
    "trigger/Dockerfile": copySecret(),
    "return/Dockerfile": copySecret("COPY version /\n"),
    "modes/f": randomUUID(),
  });
  const archive = execFileSync("tar", ["-cC", scratch({ Dockerfile: "FROM scratch\nCOPY --from=conf f /f\n" }), "."]);
  const remote = `http://${(await serve((_, response) => response.end(archive))).host}/context.tar`;
  const tagged = (target: object) => ({ ...target, tags: [`${repository()}:1`] });
  const targets = {
    link: tagged({ context: "current", "dockerfile-inline": COPY }),
    remote: tagged({ context: remote, contexts: { conf: "conf" } }),
    modes: tagged({ context: "modes", "dockerfile-inline": COPY }),
    ...Object.fromEntries(IMAGES.map((name) => [name, tagged({ context: name[0], target: name.slice(2) })])),
  };
  writeTree(directory, definition(targets));
  writeTwins(directory, { "day/f": "blue", "night/f": "pink" });
  for (const owner of OWNERS) {
    const Dockerfile = "FROM scratch AS one\nCOPY f /f\nFROM one AS two\nLABEL x=y\n";
    writeTwins(directory, { [`${owner}/Dockerfile`]: Dockerfile, [`${owner}/f`]: owner });
  }

  let round = 0;
  const prefix = repository();
  const stack = await createStack(({ Bake, Image }) => {
    const image = (name: string, args: object) =>
      [name, new Image(name, { directory, tags: [`${prefix}/${name}:1`], ...args })] as const;
    const licence = ["first", "second", "second"][round];
    const triggered = { secrets: { licence }, triggers: [licence] };
    const images = [
      ...Object.entries(new Bake("app", { directory, set: { "?-*.labels.round": `${round}` } }).images),
      ...["north", "south"].map((name) =>
        image(name, { context: "secret", noCache: true, secrets: { licence: name } }),
      ),
      image("created", { context: "trigger", ...triggered }),
      image("returned", { context: "return", ...triggered }),
    ];
    return Object.fromEntries(images.map(([name, { ref }]) => [name, ref]));
  });

  for (; round < 3; round++) {
    rmSync(join(directory, "current"), { force: true });
    symlinkSync(["day", "night", "day"][round], join(directory, "current"));
    writeTwins(directory, { "conf/f": `${round}.0`, "return/version": ["1", "2", "1"][round] });
    chmodSync(join(directory, "modes/f"), [0o600, 0o644, 0o640][round]);
    // So that the refresh drops it, and it is created anew.
    if (round === 1) await deleteImage(updates[0].created);
    updates.push((await stack.up({ parallel: 32, refresh: round === 1 })).outputs);
  }
});

test("a context link that is moved to a folder of twins gives their content", async () => {
  expect(await filesOf("link")).toEqual(["blue", "pink", "blue"]);
});

test("no image gets the twin of another target's context", async () => {
  for (const name of IMAGES) expect([name, ...(await filesOf(name))]).toEqual([name, name[0], name[0], name[0]]);
});

test("a named context beside a remote one gives a backdated file's content", async () => {
  expect(await filesOf("remote")).toEqual(["0.0", "1.0", "2.0"]);
});

test("two images with no cache and one Dockerfile each get their own secret", async () => {
  for (const name of ["north", "south"]) expect(await filesOf(name)).toEqual([name, name, name]);
});

test("an image that is created anew after its trigger changed has the new secret", async () => {
  expect((await pull(updates[1].created)).read("f")).toBe("second");
});

test("so has one whose file returns to what it was before that change", async () => {
  expect(await filesOf("returned")).toEqual(["first", "second", "second"]);
});

test("a file that is made readable is rebuilt, and one that is made less so is not", async () => {
  const modes = updates.map(async (refs) => statSync(join((await pull(refs.modes)).root, "f")).mode & 0o777);
  expect(await Promise.all(modes)).toEqual([0o600, 0o644, 0o644]);
});

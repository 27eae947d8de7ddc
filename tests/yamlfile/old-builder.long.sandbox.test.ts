// Docker 20.10's own builder has neither `COPY --parents` nor heredocs.
import { chmodSync, lstatSync, readFileSync, readlinkSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { startDockerd } from "../support/daemons";
import { scratch } from "../support/tree";
import { BASE, bake, lowerIn, yamlOf } from "./support";

const copy = (from, src, dest) => ({ copy: { from, src: [src].flat(), dest } });
const run = (command) => ({ run: { command } });
const NO_PARENTS = "dockerfile parse error on line 9: unknown flag: --parents";

const targets = {
  made: {
    from: BASE,
    steps: [run("mkdir -p /out/private && cd /out && echo tool > tool && ln -s tool link && chmod 700 private")],
  },
  bare: { from: BASE },
  scripted: {
    from: BASE,
    steps: [
      { arg: { vars: { WHO: "me" } } },
      { run: { script: "scripts/greet.sh" } },
      copy("", ["closed", "link"], "/context/"),
      copy("bare", "/tmp", "/fetched/"),
    ],
  },
  probed: { from: BASE, steps: [copy("made", "/out/private", "/tmp"), copy("made", "/out/private", "/new")] },
  default: {
    steps: [
      copy("made", ["/out/private", "/out/link", "/out/tool"], "/inside/"),
      copy("scripted", ["/context", "/fetched", "/greeting"], "/"),
      copy("probed", ["/tmp/private", "/new"], "/probed/"),
    ],
  },
  "no-shell": { steps: [copy("", "link", "/")] },
};

function project() {
  const root = scratch({
    Yamlfile: yamlOf({ targets }),
    "scripts/greet.sh": 'echo "$WHO" > /greeting\n',
    "closed/b": "b",
  });
  chmodSync(join(root, "closed"), 0o700);
  symlinkSync("closed/b", join(root, "link"));
  return root;
}

test("copies and scripts build there once the builder has refused the newer syntax", async () => {
  const env = { DOCKER_HOST: await startDockerd({ old: true }), BUILDX_BUILDER: "default" };
  const root = project();
  const settings = { network: "none", output: [{ type: "local", dest: "out" }] };
  let lowered = lowerIn(root, settings);
  let refusals = 0;
  for (let built; (built = await bake(root, { image: lowered.target }, { env })).failed; refusals++) {
    lowered = lowered.forOlderBuilder(built.log);
    if (!lowered) throw new Error(built.log);
  }
  expect(refusals).toBeGreaterThan(0);

  const at = (path) => join(root, "out", path);
  const folders = ["inside/private", "context/closed", "fetched/tmp"];
  expect(folders.map((path) => (lstatSync(at(path)).mode & 0o777).toString(8))).toEqual(["700", "700", "777"]);
  expect(["inside/link", "context/link"].map((path) => readlinkSync(at(path)))).toEqual(["tool", "closed/b"]);
  expect(["inside/tool", "greeting"].map((path) => readFileSync(at(path), "utf8"))).toEqual(["tool\n", "me\n"]);
  expect(["probed/private", "probed/new"].map((path) => lstatSync(at(path)).isDirectory())).toEqual([true, true]);
  // Neither `probed` nor `default` has a shell.
  expect(lowered.warnings).toEqual(Array(2).fill(expect.stringContaining("is copied as by COPY")));
  expect(lowered.steps).toEqual(lowerIn(root, settings).steps);
});

test("a link of the context is refused where COPY would follow it", () => {
  expect(() => lowerIn(project(), { target: "no-shell" }).forOlderBuilder(NO_PARENTS)).toThrow(
    /^Yamlfile:\d+:\d+: link is a link, which this builder can copy only in a target that has a run step/,
  );
});

test("any other failure asks for no other Dockerfile", () => {
  expect(lowerIn(project()).forOlderBuilder("process did not complete successfully: exit code: 1")).toBeUndefined();
});

// Values that are unknown, secret, volatile or the clock's.
import { join } from "node:path";
import { checkpoint } from "../support/checkpoint";
import { digestOf, pull } from "../support/pull";
import { NO_BUILDER, bakeStack, shopFiles, withEnv } from "../support/shop";
import { BASE_IMAGE, Echo, createStack, failureOf, repository } from "../support/stack";
import { scratch } from "../support/tree";

const isSecret = (value) => typeof value === "object" && "ciphertext" in value;

describe("a variable that is not known yet", () => {
  test("leaves every target listed, with all that does not depend on it", async () => {
    const repo = repository();
    const directory = scratch(shopFiles("unused"));
    const stack = await createStack(({ Bake }) => {
      const app = new Bake("app", { directory, variables: { REPO: new Echo("repository", repo).out } });
      return { ref: app.image("api").ref };
    });
    const plan = join(scratch(), "plan.json");
    const { changes, text } = await withEnv(stack, { PULUMI_EXPERIMENTAL: "true" }, () =>
      stack.preview({ diff: true, plan }),
    );
    expect(changes).toMatchObject({ "app-api": "create", "app-web": "create" });
    expect(text).toMatch(/SERVICE *: "api"[^]*sources *: \{[^]*api *: "\w+"[^]*tags *: \[\s+\[0\]: \[unknown\]/);
    const { outputs } = await withEnv(stack, { PULUMI_EXPERIMENTAL: "true" }, () => stack.up({ plan }));
    expect(outputs.ref).toBe(`${repo}/api@${await digestOf(`${repo}/api:v1`)}`);
    expect((await stack.images())["app-api"].dependencies).toEqual([expect.stringMatching(/::repository$/)]);
  });

  test("may turn out to change nothing", async () => {
    const directory = scratch(shopFiles(repository()));
    let round = 1;
    const stack = await createStack(({ Bake }) => {
      const greeting = new Echo("source", round).out.apply(() => "hello");
      new Bake("app", { directory, targets: ["api"], set: { "api.args.GREETING": greeting } });
    });
    await stack.up();
    round++;
    expect((await stack.preview()).said["app-api"]).toContain("not known yet: args");
    expect((await withEnv(stack, NO_BUILDER, stack.up)).changes).toEqual({ source: "update" });
  });

  test("may not decide a target's name", async () => {
    const directory = scratch({
      "docker-bake.hcl": 'variable "N" {}\ntarget "t" {\n  name = n\n  matrix = { n = [N] }\n}',
    });
    const stack = await createStack(
      ({ Bake }) => void new Bake("app", { directory, variables: { N: new Echo("name", "x").out } }),
    );
    expect(await failureOf(stack.preview())).toMatch(/docker-bake\.hcl:3:10: the name of a target cannot depend on/);
  });
});

test("a secret variable makes secret what derives from it, and no more", async () => {
  const [repo, marker] = [repository(), "s3cr3t-marker"];
  const directory = scratch({
    "docker-bake.hcl": `
      variable "TOKEN" {}
      target "uses" {
        args = { DERIVED = upper(TOKEN), PLAIN = "open" }
        tags = ["${repo}/uses"]
      }
      target "other" { tags = ["${repo}/other"] }`,
    Dockerfile: `FROM ${BASE_IMAGE}\nARG DERIVED\nRUN echo "$DERIVED" | tee /derived`,
  });
  let hidden = false;
  const stack = await createStack(({ Bake, pulumi }) => {
    new Bake("app", {
      directory,
      targets: ["*"],
      verbose: hidden,
      variables: { TOKEN: hidden ? pulumi.secret(marker) : marker },
    });
  });
  await stack.up();
  hidden = true;
  const { text, said, changes } = await stack.up();
  expect(changes).toEqual({ "app-uses": "update" });
  expect(said["app-uses"]).toContain("no rebuild: args.DERIVED is now secret");
  expect(text).toContain("a secret goes into args.DERIVED");
  expect((await stack.stored()).toLowerCase()).not.toContain(marker);
  const { "app-uses": uses, "app-other": other } = await stack.images();
  const { args, tags, ref, fingerprint } = uses.outputs;
  expect([args.DERIVED, fingerprint, args.PLAIN, tags, ref, other.outputs.fingerprint].map(isSecret)).toEqual([
    ...[true, true],
    ...[false, false, false, false],
  ]);
  expect((await pull(`${repo}/uses:latest`)).read("derived")).toBe(`${marker.toUpperCase()}\n`);
});

test("the plan names the variables that came from the environment, without their values", async () => {
  const stack = await bakeStack(shopFiles(repository()), { environment: { TAG: "stray", UNRELATED: "x" } });
  expect((await stack.preview()).said.app).toBe(
    "from the environment: TAG; pass them in `variables` to silence this\n",
  );
});

describe("the clock and volatile variables", () => {
  const repo = repository();
  const file = (revision = "COMMIT") => `
    variable "COMMIT" {}
    variable "TAG" { default = "v1" }
    variable "STARTED" { default = timestamp() }
    target "default" {
      name = name
      matrix = { name = ["a", "b"] }
      labels = { created = STARTED, id = uuidv4(), hash = bcrypt("x", 4), revision = ${revision} }
      tags = ["${repo}/\${name}:\${TAG}", "${repo}/\${name}:t\${formatdate("YYYYMMDDhhmmss", STARTED)}"]
    }`;
  const labelsOf = async (name: string) => (await pull(`${repo}/${name}`)).config.Labels;
  const started = new Date(Date.now() - 1000);
  let stack, first, restore;
  beforeAll(async () => {
    const files = { "docker-bake.hcl": file(), Dockerfile: "FROM scratch\nCOPY f /", f: "1" };
    stack = await bakeStack(files, { volatile: ["COMMIT"], environment: { COMMIT: "c1" } });
    const plan = join(scratch(), "plan.json");
    await withEnv(stack, { PULUMI_EXPERIMENTAL: "true" }, async () => {
      await stack.preview({ plan });
      await stack.up({ plan });
    });
    first = await labelsOf("a:v1");
    stack.args.environment.COMMIT = "c2";
    restore = await checkpoint(stack);
  });
  afterEach(() => restore());

  test("a build gets fresh values, in tags too, under a saved plan, and the outputs keep them", async () => {
    expect(new Date(first.created) >= started).toBe(true);
    expect(first.revision).toBe("c1");
    const other = await labelsOf("b:v1");
    expect([other.created === first.created, other.id === first.id]).toEqual([true, false]);
    const { inputs, outputs } = (await stack.images())["app-a"];
    expect([outputs.labels, inputs.labels.revision]).toEqual([first, "<COMMIT>"]);
    expect(outputs.tags[1]).toBe(`${repo}/a:t${first.created.replace(/\D/g, "")}`);
    expect(await digestOf(outputs.tags[1])).toBe(outputs.digest);
  });

  test("they cause no change", async () => {
    expect((await stack.up({ refresh: true })).changes).toEqual({});
  });

  test("a retag keeps the values that the image has", async () => {
    const before = (await stack.images())["app-a"].outputs;
    stack.args.environment.TAG = "v2";
    await withEnv(stack, NO_BUILDER, stack.up);
    const { labels, tags } = (await stack.images())["app-a"].outputs;
    expect([labels, tags]).toEqual([first, [`${repo}/a:v2`, before.tags[1]]]);
  });

  test("an edit around a volatile variable is a change, and its build gets today's values", async () => {
    stack.edit({ "docker-bake.hcl": file('"git-${COMMIT}"') });
    expect((await stack.up()).said["app-a"]).toContain("rebuild: labels.revision: <COMMIT> → git-<COMMIT>");
    const labels = await labelsOf("a:v1");
    expect([labels.revision, labels.id === first.id]).toEqual(["git-c2", false]);
  });
});

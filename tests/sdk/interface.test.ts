// Programs and scripts are written against these names. Add to them; never remove or rename one.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import manifest from "../../package.json";
import { LOADER } from "../../provider/hosts/dynamic/loader";
import { BAKE, COMPOSE, IMAGE, RESOLVE } from "../../provider/spec/options";

const ROOT = join(__dirname, "../..");
const words = (text: string) => text.split(/\s+/).sort();

const BUILD = `directory secrets registries push load triggers builder allow trackBaseImages reuse deleteOnDestroy
  yamlfileFrontend verbose only reproducible reuseFrom requireReuse strict buildOnPreview cache buildMarker`;
const DEFINITION = `${BUILD} files variables set environment volatile needs concurrency`;
const ATTRIBUTES = `description annotations attest context contexts dockerfile dockerfileInline args labels tags cacheFrom
  cacheTo target secret ssh platforms output pull noCache network noCacheFilter shmSize ulimits resources call
  entitlements extraHosts policy`;

test.each([
  ["Bake", BAKE, `${DEFINITION} targets`],
  ["Compose", COMPOSE, `${DEFINITION} services profiles envFiles pullFirst`],
  ["Image", IMAGE, `${BUILD} ${ATTRIBUTES}`],
  ["resolve", RESOLVE, "directory files targets variables set environment"],
])("the options of %s", (_, options, names) => {
  expect(Object.keys(options).sort()).toEqual(words(names));
});

test.each([
  [".", "Bake BakeError Compose Image resolve"],
  ["./docker-build", "DockerBuildBake toImageArgs"],
])("the exports of %s", (entry, names) => {
  const name = join("pulumi-bake", entry);
  const listed = execFileSync(process.execPath, ["-p", `Object.keys(require("${name}")).join(" ")`], { cwd: ROOT });
  expect(words(String(listed).trim())).toEqual(words(names));
});

test("the text that state holds in place of the provider", () => {
  expect(LOADER).toBe(
    'exports.handler = () => require("module").createRequire(process.cwd() + "/")("pulumi-bake/provider");',
  );
  expect(Object.keys(manifest.exports)).toContain("./provider");
});

test.each([
  ["print", "--file --set --var --compose --profile --env-file --push --load"],
  ["list", "--file --var"],
  ["sources", "--file --set --var --json"],
  ["dockerfile", "--file --set --var"],
  ["graph", "--file --set --var --mermaid"],
  ["doctor", "--file --set --var --builder"],
])("the flags of pulumi-bake %s", (command, flags) => {
  const help = execFileSync(process.execPath, [join(ROOT, manifest.bin["pulumi-bake"]), command, "--help"]);
  expect(String(help).match(/--[\w-]+/g)).toEqual(expect.arrayContaining(words(flags)));
});

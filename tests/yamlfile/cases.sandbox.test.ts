// The recorded cases: each Yamlfile is lowered, built by plain buildx, and read back from the registry.
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { readCases, unpack } from "../support/cases";
import { pullAll } from "../support/pull";
import { bake, envOf, lowerIn, newTag, pushed } from "./support";

const cases = readCases("yamlfile");
const UNKNOWN_KEYS = { "yaml-features": ["maintainers", "retries", "description", "name", "timeout", "note"] };

async function build(given) {
  const root = unpack(given);
  const secrets = Object.entries(given.secrets ?? {});
  const secret = secrets.map(([id]) => ({ id, env: `SECRET_${id}` }));
  const env = Object.fromEntries(secrets.map(([id, value]) => [`SECRET_${id}`, value]));
  const lowered = lowerIn(root, { target: given.target, args: given.buildArgs, platforms: given.platforms, secret });
  const tag = newTag();
  const { failed, log } = await bake(root, { image: pushed(lowered.target, tag) }, { env });
  if (failed) throw new Error(log);
  return { images: await pullAll(tag), warnings: lowered.warnings };
}

test.each(cases.filter(({ error }) => !error))("$name: $about", async (given) => {
  const {
    platforms,
    files = {},
    modes = {},
    absent = [],
    env = {},
    labels = {},
    config = {},
  } = JSON.parse(given.expected);
  const { images, warnings } = await build(given);
  expect(warnings.map((text) => /the unknown key "(\w+)"/.exec(text)?.[1] ?? text)).toEqual(
    UNKNOWN_KEYS[given.name] ?? [],
  );
  if (platforms) expect(images.map(({ platform }) => platform).sort()).toEqual(platforms);
  for (const image of images) {
    const pick = (wanted, read) => Object.fromEntries(Object.keys(wanted).map((key) => [key, read(key) ?? null]));
    expect({
      files: pick(files, image.read),
      modes: pick(modes, (path) => (statSync(join(image.root, path)).mode & 0o777).toString(8)),
      absent: absent.filter((path) => !existsSync(join(image.root, path))),
      env: pick(env, (name) => envOf(image)[name]),
      labels: pick(labels, (key) => image.config.Labels[key]),
      config: pick(config, (key) => image.config[key]),
    }).toEqual({ files, modes, absent, env, labels, config });
  }
});

test.each(cases.filter(({ error }) => error))("$name: $about", async (given) => {
  const message = await build(given).then(
    () => "it builds",
    (error) => error.message,
  );
  for (const word of given.error) expect(message.toLowerCase()).toContain(word);
});

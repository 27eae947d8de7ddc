import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { compileExample, providerPackages, run } from "./project";

let providers;
beforeAll(async () => void (providers = await providerPackages()), 900_000);

// The sandbox's variables would set those of the examples' Bake files.
const OWN_DEFAULTS = { REGISTRY: undefined, BASE_IMAGE: undefined };
const deploy = async (folder) =>
  JSON.parse(await run(folder, ["node", join(__dirname, "under-mocks.cjs")], OWN_DEFAULTS));
const podImage = ({ spec }) => spec.template.spec.containers[0].image;
const CLOUD = "127.0.0.1:5000/made-by-the-cloud";

const EXAMPLES = {
  kubernetes: {
    edits: [["web/www/index.html", ["Deployment web"]]],
    check({ resources, images }) {
      expect(podImage(resources["Deployment api"])).toBe(`127.0.0.1:5000/shop/api@${images.api.digest}`);
    },
  },
  monorepo: {
    edits: [
      ["services/orders/index.html", ["Deployment orders"]],
      ["libs/money/decimals.json", ["Deployment billing", "Deployment orders"]],
      ["README.md", []],
    ],
    check({ resources, images }) {
      expect(Object.keys(images).sort()).toEqual(["billing", "orders", "storefront"]);
      expect(podImage(resources["Deployment orders"])).toBe(`127.0.0.1:5000/shop/orders@${images.orders.digest}`);
    },
  },
  aws: {
    edits: [
      ["api/www/stock.json", ["Service api", "TaskDefinition api"]],
      ["greeter/bootstrap", ["Function greeter"]],
    ],
    check({ resources, images: { api, greeter } }) {
      expect(JSON.parse(resources["TaskDefinition api"].containerDefinitions)[0].image).toBe(`${CLOUD}@${api.digest}`);
      expect(resources["Function greeter"].imageUri).toBe(`${CLOUD}@${greeter.platformDigests["linux/amd64"]}`);
      expect(api.registries.value).toEqual([{ address: CLOUD, username: "AWS", password: expect.any(String) }]);
    },
  },
  "cloud-run": {
    edits: [["web/www/index.html", ["Service web"]]],
    check({ resources, images: { api } }) {
      expect(resources["Service api"].template.containers[0].image).toBe(`${CLOUD}/api@${api.digest}`);
      expect(api.registries.value).toMatchObject([{ address: CLOUD, password: expect.any(String) }]);
    },
  },
};

test.each(Object.keys(EXAMPLES))("%s type-checks, and an edit reaches only the services that hold it", async (name) => {
  const folder = await compileExample(name, providers);
  let before = await deploy(folder);
  EXAMPLES[name].check(before);
  for (const [file, expected] of EXAMPLES[name].edits) {
    appendFileSync(join(folder, file), "\n");
    const after = await deploy(folder);
    const names = Object.keys({ ...before.resources, ...after.resources }).sort();
    const changed = names.filter((each) => !isDeepStrictEqual(before.resources[each], after.resources[each]));
    expect({ file, changed }).toEqual({ file, changed: expected });
    before = after;
  }
});

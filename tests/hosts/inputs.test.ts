import { declareImage } from "../../provider/declare/image";
import { decodeInputs, encodeHidden, encodeShown, pack } from "../../provider/hosts/dynamic/inputs";

const spec = {
  ...declareImage("api", { values: { args: { A: "1" } }, secrets: [] }),
  group: { id: "app", size: 2 },
  masks: ["hush"],
  secretVariables: { TOKEN: "hush" },
  volatile: { places: [], request: "hush" },
};
const same = (value) => value;

test("hidden inputs travel as one value, but for those that are secret", () => {
  expect(encodeHidden({ ...spec, urn: "urn" }, () => "concealed")).toEqual({
    plain: JSON.stringify({ group: spec.group, urn: "urn" }),
    masks: "concealed",
    secretVariables: "concealed",
    volatile: { places: [], request: "concealed" },
  });
});

test("the provider gets the Spec back", () => {
  const decoded = decodeInputs({ ...encodeShown(spec, same), __run: encodeHidden({ ...spec, urn: "urn" }, same) });
  expect([decoded.spec, decoded.hidden.urn]).toEqual([
    { ...spec, targets: { api: { ...spec.targets.api, tags: [] } } },
    "urn",
  ]);
});

test("a secret of format 1 that ignoreChanges brings back stays where the engine knows it", () => {
  const live = { places: [], request: "hush" };
  const { hidden } = decodeInputs({ ...encodeShown(spec, same), __run: { urn: "urn", live } });
  expect(pack(hidden)).toEqual({ live, plain: '{"urn":"urn"}' });
});

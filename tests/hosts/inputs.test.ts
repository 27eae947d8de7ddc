import { declareImage } from "../../provider/declare/image";
import { decodeInputs, encodeHidden, encodeShown } from "../../provider/hosts/dynamic/inputs";

const spec = {
  ...declareImage("api", { values: { args: { A: "1" } }, secrets: [] }),
  group: { id: "app", size: 2 },
  masks: ["hush"],
  secretVariables: { TOKEN: "hush" },
  volatile: { places: [], values: "hush" },
};
const same = (value) => value;

test("hidden inputs that may hold a secret are concealed", () => {
  expect(encodeHidden({ ...spec, urn: "urn" }, () => "concealed")).toEqual({
    group: spec.group,
    urn: "urn",
    masks: "concealed",
    secretVariables: "concealed",
    volatile: { places: [], values: "concealed" },
  });
});

test("the provider gets the Spec back", () => {
  const decoded = decodeInputs({ ...encodeShown(spec, same), __run: encodeHidden({ ...spec, urn: "urn" }, same) });
  expect([decoded.spec, decoded.hidden.urn]).toEqual([
    { ...spec, targets: { api: { ...spec.targets.api, tags: [] } } },
    "urn",
  ]);
});

test("inputs that a release packed into one text give the same Spec", () => {
  const { group, urn, ...others } = encodeHidden({ ...spec, urn: "urn" }, same);
  const decode = (__run) => decodeInputs({ ...encodeShown(spec, same), __run });
  const [packed, unpacked] = [
    { ...others, plain: JSON.stringify({ group, urn }) },
    { ...others, group, urn },
  ].map(decode);
  expect([packed.spec, packed.hidden]).toEqual([unpacked.spec, unpacked.hidden]);
  expect(packed.spec.group).toEqual(spec.group);
});

import { didYouMean, nearest } from "../../provider/text/suggest";

const names = ["tags", "target", "REGISTRY", "cache-from", "cache-to"];

test.each([
  ["tag", "tags"],
  ["tgas", "tags"],
  ["targte", "target"],
  ["registry", "REGISTRY"],
  ["REGISTY", "REGISTRY"],
  ["cache_to", "cache-to"],
  ["cachefrom", "cache-from"],
  ["tags", undefined],
  ["output", undefined],
  ["", undefined],
])("%j is nearest to %j", (wrong, right) => {
  expect(nearest(wrong, names)).toBe(right);
});

test("of two names equally near, the first wins", () => {
  expect(nearest("apx", ["api", "app"])).toBe("api");
});

test("a very long name gets no suggestion", () => {
  expect(nearest("a".repeat(101), ["a".repeat(102)])).toBeUndefined();
});

test("the hint follows a reason, or is empty", () => {
  expect([didYouMean("tag", names), didYouMean("output", names)]).toEqual(['; did you mean "tags"?', ""]);
});

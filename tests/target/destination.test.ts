import { referencesOf } from "../../provider/spec/image-names";
import { destinationOf } from "../../provider/target/destination";

const [tag, bare] = ["127.0.0.1:5000/app:v1", "myapp:dev"];
const [pushing, docker, local] = [{ type: "image", push: "true" }, { type: "docker" }, { type: "local", dest: "out" }];

test.each([
  ["a tag", { tags: [tag] }, {}, [tag], [pushing]],
  ["no tag", {}, {}, [], []],
  ["no tag, under push", {}, { push: true }, [], []],
  ["a bare name", { tags: [bare] }, {}, [], []],
  ["a bare name, under push", { tags: [bare] }, { push: true }, [bare], [pushing]],
  ["a bare name beside a full one", { tags: [bare, tag] }, {}, [tag], [{ ...pushing, name: tag }]],
  ["an output of its own", { tags: [tag], output: [local] }, {}, [], [local]],
  ["an export, under push", { tags: [tag], output: [local] }, { push: true }, [], [local]],
  ["a docker output, under push", { tags: [tag], output: [docker] }, { push: true }, [tag], [docker, pushing]],
  ["an image output", { tags: [tag], output: [{ type: "image" }] }, {}, [], [{ type: "image" }]],
  ["an image output, under push", { tags: [tag], output: [{ type: "image" }] }, { push: true }, [tag], [pushing]],
  ["a name in its output", { output: [{ ...pushing, name: tag }] }, {}, [tag], [{ ...pushing, name: tag }]],
  ["a registry output, push false", { tags: [tag], output: [{ type: "registry" }] }, { push: false }, [], []],
  [
    "a pushing output, push false",
    { tags: [tag], output: [pushing] },
    { push: false },
    [],
    [{ ...pushing, push: "false" }],
  ],
  ["a tag, under load", { tags: [tag] }, { load: true }, [tag], [pushing, docker]],
  ["an export, under load", { tags: [tag], output: [local] }, { load: true }, [], [local]],
  ["a call", { tags: [tag], call: "check" }, { push: true }, [], []],
])("a target with %s", (_, target, options, pushed, output) => {
  expect(destinationOf(target, options)).toMatchObject({ pushed, output });
});

test("ref has no tag, and each of refs has one", () => {
  expect(referencesOf(destinationOf({ tags: [tag, "127.0.0.1:5000/other"] }, {}), { digest: "sha256:1" })).toEqual({
    ref: "127.0.0.1:5000/app@sha256:1",
    refs: { [tag]: `${tag}@sha256:1`, "127.0.0.1:5000/other": "127.0.0.1:5000/other:latest@sha256:1" },
  });
});

test("a push by digest has no tag to name", () => {
  const output = [{ ...pushing, name: "127.0.0.1:5000/app", "push-by-digest": "true" }];
  expect(referencesOf(destinationOf({ output }, {}), { digest: "sha256:1" }).refs).toEqual({
    "127.0.0.1:5000/app": "127.0.0.1:5000/app@sha256:1",
  });
});

import { readStackExport } from "../../provider/prune";
import { environmentOf } from "../../provider/text";

const SECRET = { "4dabf18193072939515e22adb298388d": "1b47061264138c4ac30d75fd1eb44270" };
const resource = (type: string, fields: object) => ({ urn: `urn:pulumi:dev::shop::${type}::it`, type, ...fields });
const read = (deployment: unknown) => readStackExport("dev", JSON.stringify({ deployment }), "/", environmentOf({}));

test("an operation that was interrupted is read too, with its secrets revealed", () => {
  const inputs = { image: { ...SECRET, plaintext: '{"ref":"api:1"}' } };
  const { resources } = read({ pending_operations: [{ resource: resource("cloud:Service", { inputs }) }] });
  expect(resources[0].properties).toContainEqual({ image: { ref: "api:1" } });
});

test("the logins of a provider's configuration are used", () => {
  const login = { address: "127.0.0.1:5000", username: "ci", password: "hunter2" };
  const inputs = { registries: { ...SECRET, plaintext: JSON.stringify(JSON.stringify([login])) } };
  expect(read({ resources: [resource("pulumi:providers:bake", { inputs })] }).logins).toEqual([login]);
});

test("an image that another stack manages has pushed nothing here", () => {
  const { resources } = read({ resources: [resource("bake:index:Image", { external: true, outputs: {} })] });
  expect(resources[0].pushed).toBeUndefined();
});

test.each([
  ["hunter2", "stack dev cannot be read: Pulumi's export is not a stack's state"],
  [
    { resources: [resource("cloud:Service", { outputs: { image: { ...SECRET, ciphertext: "hunter2" } } })] },
    '"it" in stack dev cannot be read: Pulumi did not decrypt one of its secrets',
  ],
  [
    { resources: [resource("bake:index:Image", { outputs: { stateVersion: 99 } })] },
    /^"it" in stack dev cannot be read: .* newer pulumi-bake/,
  ],
])("a stack that cannot be read whole is an error: %j", (deployment, message) => {
  expect(() => read(deployment)).toThrow(message);
});

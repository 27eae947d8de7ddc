import fc from "fast-check";
import { parseChallenge } from "../../provider/registry/challenge";
import { seeded } from "../support/seeded";

const realm = "https://auth.test/token";
const bearer = (more = {}) => ({ scheme: "bearer", realm, scopes: [], ...more });

test.each([
  [
    `Bearer realm="${realm}",service="s",scope="repository:a:pull,push"`,
    bearer({ service: "s", scopes: ["repository:a:pull,push"] }),
  ],
  [`bearer Realm = "${realm}" , scope="a b"`, bearer({ scopes: ["a", "b"] })],
  [`Bearer realm=${realm},service=s`, bearer({ service: "s" })],
  [`Basic realm="x", Bearer realm="${realm}"`, bearer()],
  [`Negotiate abc==, Bearer realm="${realm}", Basic realm="x"`, bearer()],
  [`Basic realm="say \\"Bearer realm=x\\""`, { scheme: "basic" }],
  ["Bearer, BASIC", { scheme: "basic" }],
  ["Bearer", undefined],
  [undefined, undefined],
])("reads %s", (header, challenge) => {
  expect(parseChallenge(header)).toEqual(challenge);
});

test("any quoted value comes back as it was", () => {
  const quote = (text: string) => `"${text.replace(/["\\]/g, "\\$&")}"`;
  const value = fc.string({ unit: fc.constantFrom(...'a ,="\\\té', "Basic", "realm="), minLength: 1 });
  const property = fc.property(value, value, value, (other, realm, service) => {
    const header = `Basic realm=${quote(other)}, Bearer realm=${quote(realm)},service=${quote(service)}`;
    expect(parseChallenge(header)).toEqual(bearer({ realm, service }));
  });
  fc.assert(property, seeded(1000));
});

test("any header gives a usable challenge or none", () => {
  const unit = fc.constantFrom(...' ,="\\\nx', "Bearer ", "Basic", "realm=", "scope=", "__proto__=");
  const property = fc.property(fc.string({ unit, maxLength: 30 }), (header) => {
    const challenge = parseChallenge(header);
    if (challenge) expect(header.toLowerCase()).toContain(challenge.scheme);
    if (challenge?.scheme === "bearer") expect([challenge.realm, ...challenge.scopes]).not.toContain("");
  });
  fc.assert(property, seeded(1000));
});

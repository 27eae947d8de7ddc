// Sequences that a random one seldom meets. Each breaks a rule unless the lifecycle takes care of its case.
import type { Sequence } from "./commands";

export const KNOWN: Record<string, Sequence> = {
  "another stack's secret": [{ a: { mounts: "first" } }, ["up", 1]],
  "another image's secret, after both have rotated": [
    { a: { mounts: "last", secret: "shared 1" }, b: { present: true, mounts: "last", secret: "shared 1" } },
    ["up", 0],
    ["up", 0, { a: { text: 1, secret: "own 1" } }],
    ["up", 0, { b: { text: 1, secret: "own 1" } }],
  ],
  "the secret of a failed build": [{ a: { mounts: "first", secret: "wrong" } }, ["up", 0]],
  "the rotated secret of a failed build": [
    { a: { mounts: "last" } },
    ["up", 0],
    ["up", 0, { a: { text: 1, secret: "own 2" } }, { kind: "build" }],
    ["up", 0, { a: { secret: "own 1" } }],
  ],
  "the secret of a preview": [{ a: { mounts: "last" } }, ["up", 0], ["pull request", 0, { a: { text: 1 } }]],
  "another stack's secret under an immutable tag": [{ a: { mounts: "first", tags: ["fingerprint"] } }, ["up", 1]],
  "a secret that is set later": [
    { a: { mounts: "first", secret: "unset" } },
    ["up", 0],
    ["up", 0, { a: { secret: "own 1" } }],
  ],
  "a leaking ARG that is removed": [{ a: { leaks: true } }, ["up", 0], ["up", 0, { a: { leaks: false } }]],
  "a revert after a trigger": [
    { a: { secret: "undeclared" } },
    ["up", 0],
    ["up", 0, { a: { trigger: 1, text: 1 } }],
    ["up", 0, { a: { text: 0 } }],
  ],
  "a revert after a trigger has returned": [
    { a: { secret: "undeclared" } },
    ["up", 0],
    ["up", 0, { a: { trigger: 1, text: 1 } }],
    ["up", 0, { a: { trigger: 0 } }],
    ["up", 0, { a: { text: 0 } }],
  ],
  "a mirror that lags": [{ a: { tracksBase: true } }, ["lag the mirror", true], ["move the base"]],
  "a build under ignoreChanges": [
    {},
    ["up", 0],
    ["up", 0, { a: { ignoresSources: true, text: 1, arg: 1 } }],
    ["up", 0, { a: { ignoresSources: false, text: 0 } }],
  ],
  "chmod under an immutable {fingerprint}": [
    { a: { readable: false, tags: ["fingerprint"] } },
    ["up", 0],
    ["up", 0, { a: { readable: true } }],
  ],
  "a promotion with no login for the base": [{}, ["promote", true]],
  "an edit during the build of a {fingerprint}": [{ a: { tags: ["fingerprint"] } }, ["up", 0, {}, { kind: "edit" }]],
  "a rename beside a failed migration": [
    { a: { deleteOnDestroy: true } },
    ["up", 0],
    ["up", 0, { a: { generation: 1 } }, { kind: "migration" }],
  ],
  "a platform's manifest that is gone": [{}, ["up", 0], ["damage", 0, 0, "platform"]],
  "a cleanup that breaks the image at an immutable tag": [
    { a: { tags: ["immutable"] } },
    ["up", 0],
    ["clean up", "untagged manifests"],
    ["empty the builder"],
  ],
  "a trigger that returns under {fingerprint}": [
    { a: { tags: ["fingerprint"] } },
    ["up", 0],
    ["up", 0, { a: { trigger: 1 } }],
    ["revert", 0],
  ],
  "an identical rebuild under a new immutable tag": [
    { a: { tags: ["immutable"] } },
    ["up", 0],
    ["up", 0, { a: { scratch: 1 } }],
    ["destroy", 0],
  ],
  "a retag that meets another build of the same sources": [
    {},
    ["up", 0, { a: { tags: ["fingerprint"] } }],
    ["up", 1],
    ["up", 1, { a: { tags: ["fingerprint"] } }],
  ],
  "a reuse tag that is gone": [{ a: { reuse: true } }, ["up", 0], ["clean up", "our tags"], ["promote", false]],
  "a lost tag that another stack has written": [
    { b: { tags: ["fingerprint"], present: true } },
    ["up", 0],
    ["up", 1, { b: { tags: ["version", "fingerprint"] } }],
    ["damage", 0, 1, "image"],
  ],
  "a tag that a failed create left to another stack": [
    { a: { tags: ["fingerprint"], reuse: true }, b: { tags: ["immutable", "fingerprint"], present: true } },
    ["up", 1, {}, { kind: "down", at: 19, lasting: false }],
  ],
};

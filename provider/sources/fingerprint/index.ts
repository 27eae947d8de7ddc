// Hashes a target's attributes and sources into its fingerprint.
export { canonical, contentOf, fingerprintOf } from "./fingerprint";
export { becameReadable, describeModes, type Modes } from "./modes";
export { entriesOf, groupsOf, type Entries, type BuildInput } from "./summary";

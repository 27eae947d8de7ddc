// Operations on whole images: inspect, copy, mark and delete.
export { checkLogin, type LoginCheck } from "./check-login";
export { copy, retag } from "./copy";
export { release, type Claim, type Release } from "./delete";
export { bequestOf, inspect, runtimeOf, type Bequest, type Inspection, type Runtime } from "./inspect";
export { addProof, hasProof } from "./marker";

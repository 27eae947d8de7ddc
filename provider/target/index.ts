// What a Bake target is: its attributes, where it reads from and where it pushes.
export { about, fromKeys, isRecord, mapValues, textOf } from "./conversions";
export { credentialsIn, declaredSecrets, withoutCredentials } from "./credentials";
export { destinationOf, isImage, isTrue, pushes, type Destination } from "./destination";
export {
  DESCRIPTION,
  FIELDS,
  FIELD_BY_NAME,
  LIST,
  POLICY,
  RESOURCE_KEYS,
  SECRET,
  combine,
  decodeAttributes,
  decodeField,
  decodeTarget,
  escapeTarget,
  fieldsOf,
  finish,
  isCountedResource,
  merge,
  secretOf,
  tidy,
  unescapeTarget,
  unknownKey,
  writtenOnDiskBy,
  type AttributeType,
  type Attributes,
  type Blame,
  type Field,
  type FieldName,
} from "./fields";
export { cut, parseBool, parseInteger, splitCsv, tryParseBool, tryParseFloat } from "./flag-text";
export { isAddress, parseGitAddress, pinAddress, withoutUserInfo, type GitAddress } from "./git-address";
export { linkOf, linksOf, reachedFrom } from "./links";
export {
  FROM_DIRECTORY,
  dockerfileLocationOf,
  isGit,
  isGitOverSsh,
  isHttp,
  isRemote,
  localPathOf,
  parseLocation,
  parsePath,
  type Location,
} from "./location";
export { bakeLocalPlatform, localPlatform, normalizePlatform, platformsOf } from "./platform";
export { secretOriginOf } from "./secret-origin";
export type { Attestation, Build, Group, Policy, SecretSource, Settings, SshSource, Target } from "./target";
export { UNKNOWN, hasUnknown, withoutUnknowns, type Draft, type Unknown } from "./unknown";

// Text, positions in it, and errors that point at them.
export { cacheFolder } from "./cache-folder";
export { environmentOf, secondsIn, type Environment } from "./environment";
export {
  BakeError,
  MissingInput,
  annotate,
  clip,
  codeOf,
  messageOf,
  positionOf,
  type Source,
  type Span,
} from "./error";
export {
  bytesOf,
  cleanPath,
  hasStrayBytes,
  isSpace,
  rooted,
  savingFaultOf,
  textOf,
  trimEnd,
  trimSpace,
  trimStart,
} from "./go-text";
export { isInvisible, nameOfInvisible } from "./invisible";
export { maskOf } from "./mask";
export { MAX_FILE_BYTES, STRAY_BYTE, checkEncoding, decodeAnyBytes, decodeSource, readBytes, readSource } from "./read";
export { didYouMean, nearest } from "./suggest";
export { isWildcard, matcherOf } from "./wildcard";
export { formatSize } from "./size";

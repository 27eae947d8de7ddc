// The table of a target's attributes, which drives decoding, merging, `--set` and printing.
export { DESCRIPTION, LIST, RESOURCE_KEYS, isCountedResource, type AttributeType } from "./attribute-types";
export { writtenOnDiskBy } from "./checks";
export {
  FIELDS,
  FIELD_BY_NAME,
  decodeField,
  fieldsOf,
  type Attributes,
  type Field,
  type FieldName,
} from "./field-table";
export { decodeAttributes, decodeTarget, escapeTarget, unescapeTarget } from "./fields";
export { POLICY, SECRET, secretOf, unknownKey } from "./list-entries";
export { combine, finish, merge, tidy, type Blame } from "./merge";

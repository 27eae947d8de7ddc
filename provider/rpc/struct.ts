// `google.protobuf.Struct`, in which Pulumi sends properties, as plain data.
import { bool, converted, double, int32, lazy, many, map, maybe, message, string, type ProtoType } from "./protobuf";

/** `google.protobuf.Value`. */
const value: ProtoType<unknown> = converted(
  message({
    none: maybe(1, int32),
    number: maybe(2, double),
    text: maybe(3, string),
    flag: maybe(4, bool),
    members: maybe(
      5,
      lazy(() => struct),
    ),
    elements: maybe(
      6,
      lazy(() => list),
    ),
  }),
  ({ text, members, elements, number, flag }) => text ?? members ?? elements ?? number ?? flag ?? null,
  (plain: unknown) => {
    if (typeof plain === "string") return { text: plain };
    if (typeof plain === "number") return { number: plain };
    if (typeof plain === "boolean") return { flag: plain };
    if (plain === null || plain === undefined) return { none: 0 };
    return Array.isArray(plain) ? { elements: plain } : { members: plain as Record<string, unknown> };
  },
);

const list: ProtoType<unknown[]> = converted(
  message({ values: many(1, value) }),
  ({ values }) => values,
  (values: unknown[]) => ({ values }),
);

/** Members that are undefined are left out. Go sends them in a random order, so they are sorted. */
export const struct: ProtoType<Record<string, unknown>> = converted(
  message({ fields: map(1, value) }),
  ({ fields }) => Object.fromEntries([...fields].sort(([a], [b]) => (a < b ? -1 : 1))),
  (members: Record<string, unknown>) => ({ fields: Object.entries(members).filter((pair) => pair[1] !== undefined) }),
);

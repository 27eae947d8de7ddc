// RE2's syntax and linear time come from re2js. Go's rules for successive matches and for replacements are here.
import { RE2JS } from "re2js";
import { messageOf } from "../../../text";
import { checkLength, spend } from "../../limits";
import { refuse } from "../../values/refusal";
import { ANY, STRING, listType, objectType, tupleType, type Type } from "../../values/type";
import { list, nullOf, object, string, tuple, type Value } from "../../values/value";
import { define, text, type FunctionGroup } from "../define";

interface Match {
  start: number;
  end: number;
  /** The whole match, then each group. */
  groups: (string | null)[];
}

export const REGEX: FunctionGroup = {
  regex: define([text, text], resultType, (source, subject) => {
    const pattern = compile(source);
    const type = typeOfMatch(pattern);
    const [first] = matches(pattern, subject);
    return first ? valueOfMatch(pattern, first, type) : refuse("the pattern does not match");
  }),

  regexall: define(
    [text, text],
    (args) => listType(resultType(args)),
    (source, subject) => {
      const pattern = compile(source);
      const type = typeOfMatch(pattern);
      return list(
        type,
        Array.from(matches(pattern, subject), (match) => valueOfMatch(pattern, match, type)),
      );
    },
  ),

  regex_replace: define([text, text, text], STRING, (subject, source, template) => {
    const pattern = compile(source);
    let [result, copied] = ["", 0];
    for (const match of matches(pattern, subject)) {
      result += subject.slice(copied, match.start) + expand(template, pattern, match);
      checkLength(result.length);
      copied = match.end;
    }
    return string(result + subject.slice(copied));
  }),
};

const compiled = new Map<string, RE2JS>();
const CACHE_SIZE = 100;

function compile(source: string): RE2JS {
  let pattern = compiled.get(source);
  if (pattern) return pattern;
  // Counted repeats, up to 1000 in all, multiply the size of the program, and a Unicode class is a long table.
  spend(source.length * (/\{\d/.test(source) ? 2000 : /\\[pP]|\(\?\w*i/.test(source) ? 1000 : 100));
  try {
    pattern = RE2JS.compile(source);
  } catch (error) {
    // After the cause, the message quotes the pattern.
    refuse(messageOf(error).split(": ", 2).join(": "));
  }
  if (compiled.size >= CACHE_SIZE) compiled.clear();
  compiled.set(source, pattern);
  return pattern;
}

/** An empty match right after another match does not count. */
function* matches(pattern: RE2JS, subject: string): Generator<Match> {
  const matcher = pattern.matcher(subject);
  spend(subject.length * pattern.programSize());
  for (let at = 0, lastEnd = -1; at <= subject.length;) {
    // Each search may read to the end before it settles for a short match.
    spend(30 + pattern.programSize() * (1 + (subject.length - at) / 8));
    if (!matcher.find(at)) return;
    const [start, end] = [matcher.start(), matcher.end()];
    if (end > start || start !== lastEnd) {
      yield { start, end, groups: Array.from({ length: pattern.groupCount() + 1 }, (_, i) => matcher.group(i)) };
    }
    lastEnd = end;
    at = end > start ? end : end + ((subject.codePointAt(end) ?? 0) > 0xffff ? 2 : 1);
  }
}

function resultType([source]: Value[]): Type {
  return source?.kind === "string" ? typeOfMatch(compile(source.value)) : ANY;
}

function typeOfMatch(pattern: RE2JS): Type {
  const [count, names] = [pattern.groupCount(), Object.keys(pattern.namedGroups())];
  if (!count) return STRING;
  if (!names.length) return tupleType(Array.from({ length: count }, () => STRING));
  if (names.length < count) refuse("either all groups or none must have a name");
  return objectType(names.map((name) => [name, STRING]));
}

function valueOfMatch(pattern: RE2JS, { groups }: Match, type: Type): Value {
  const values = groups.map((group) => (group === null ? nullOf(STRING) : string(group)));
  if (type.kind === "string") return values[0]!;
  if (type.kind === "tuple") return tuple(values.slice(1));
  return object(Object.entries(pattern.namedGroups()).map(([name, i]) => [name, values[i]!]));
}

/** A name runs as far as it can, so `$1x` is the group "1x". A group that is not there is empty. */
function expand(template: string, pattern: RE2JS, { groups }: Match): string {
  spend(template.length);
  if (!template.includes("$")) return template;
  const names = pattern.namedGroups();
  let length = 0;
  return template.replace(/\$(?:\$|([\p{L}\p{Nd}_]+)|\{([\p{L}\p{Nd}_]+)\})/gu, (_, bare?: string, braced?: string) => {
    const name = bare ?? braced;
    if (name === undefined) return "$";
    const i = /^(0|[1-9]\d*)$/.test(name) ? Number(name) : Object.hasOwn(names, name) ? names[name]! : -1;
    const group = groups[i] ?? "";
    checkLength((length += group.length));
    return group;
  });
}

import { BakeError, type Source } from "../../text";
import { placed, withBudget } from "../limits";
import { parseBody } from "./body";
import { END, Scanner, SyntaxFault } from "./scanner";
import type { Body } from "./tree";

export function parseHcl(source: Source): Body {
  const body = parseNative(source);
  if (!(body instanceof SyntaxFault)) return body;
  if (body.isInvisible) throw new BakeError(body.reason, body.span);
  throw (require("./second-opinion") as typeof import("./second-opinion")).explain(body);
}

/** Our own verdict, with no second opinion. */
export function parseNative(source: Source): Body | SyntaxFault {
  const scanner = new Scanner(source.text, (start, end) => ({ source, start, end }));
  if (source.text.startsWith("\ufeff")) scanner.at++;
  try {
    return withBudget(() => parseBody(scanner, END));
  } catch (error) {
    if (error instanceof SyntaxFault) return error;
    throw placed(error, scanner.span(scanner.at));
  }
}

export function parseJson(source: Source): Body {
  const { readJson } = require("./json") as typeof import("./json");
  try {
    const { json, rest } = withBudget(() => readJson(source));
    const end = source.text.length;
    if (rest) throw new SyntaxFault("there is more after the value", { source, start: end - rest.length, end });
    if (json.kind !== "object" && json.kind !== "tuple") throw new SyntaxFault("expected an object", json.span);
    return { syntax: "json", json, span: json.span };
  } catch (error) {
    throw error instanceof SyntaxFault ? new BakeError(`invalid JSON: ${error.reason}`, error.span) : error;
  }
}

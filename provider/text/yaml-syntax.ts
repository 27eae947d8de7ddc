// Drives the `yaml` library through a text: within limits, and as leniently as go-yaml reads.
import { CST, Composer, Lexer, Parser, type ParsedNode, type YAMLError } from "yaml";
import { BakeError, type Source, type Span } from "./error";

export const MAX_YAML_DEPTH = 100;
const MAX_DOCUMENTS = 1000;
/** Words, signs and spaces: some 20,000 lines. The library reads this many in half a second. */
const MAX_TOKENS = 150_000;

type Convert<Root> = (root: ParsedNode | null, offset: number) => Root;

/** Each document, converted. `start` is called again if the text must be read a second time. */
export function readDocuments<Root>(source: Source, start: () => Convert<Root>): Root[] {
  try {
    return compose(source, new Lexer(), start());
  } catch (strict) {
    if (!(strict instanceof YamlSyntaxError)) throw strict;
    try {
      return compose(source, lenientLexer(), start());
    } catch (lenient) {
      // The strict reading sees sooner that a bracket or a quote was left open.
      throw lenient instanceof YamlSyntaxError ? strict : lenient;
    }
  }
}

class YamlSyntaxError extends BakeError {}

/**
 * Within brackets or quotes, go-yaml lets a line start in any column, and real files rely on it. The library has no
 * option for that, so there its lexer is told that no indent is needed.
 */
function lenientLexer(): Lexer {
  const lexer = new Lexer();
  const state = lexer as unknown as { flowLevel: number; charAt(offset: number): string };
  let needed = 0;
  return Object.defineProperty(lexer, "indentNext", {
    get: () => (state.flowLevel > 0 || state.charAt(0) === '"' || state.charAt(0) === "'" ? 0 : needed),
    set: (indent: number) => (needed = indent),
  });
}

function compose<Root>(source: Source, lexer: Lexer, convert: Convert<Root>): Root[] {
  // The library's own check for duplicate keys is quadratic, and so is its search for an alias's anchor.
  const composer = new Composer({ schema: "failsafe", uniqueKeys: false, resolveKnownTags: false, merge: false });
  function refuse([error]: YAMLError[]): void {
    if (!error) return;
    const reason = error.message.replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase());
    const [start, end] = error.pos;
    const line = source.text.slice(source.text.lastIndexOf("\n", start) + 1).split("\n", 1)[0]!;
    const hint = line.includes("\xa0") ? "; this line has a no-break space, which YAML takes for a letter" : "";
    throw new YamlSyntaxError(`invalid YAML: ${reason}${hint}`, { source, start, end });
  }
  const roots = Array.from(composer.compose(tokensOf(source, lexer)), ({ contents, errors, range }, before) => {
    if (before === MAX_DOCUMENTS) {
      throw new BakeError(`more documents than the limit of ${MAX_DOCUMENTS}`, {
        source,
        start: range[0],
        end: range[0],
      });
    }
    refuse(errors);
    return convert(contents, range[0]);
  });
  refuse(composer.streamInfo().errors);
  return roots;
}

/** Feeds the parser word by word, to stop at the limit before anything recurses. */
function* tokensOf(source: Source, lexer: Lexer): Generator<CST.Token> {
  const parser = new Parser();
  let previous = "";
  let count = 0;
  // To go-yaml a lone CR ends a line too. Offsets stay as they are.
  for (const lexeme of lexer.lex(source.text.replace(/\r(?!\n)/g, "\n"))) {
    const start = parser.offset;
    if (++count > MAX_TOKENS) {
      throw new BakeError(`more YAML than the limit of ${MAX_TOKENS} tokens`, { source, start, end: start + 1 });
    }
    // The library would point at the place where it gave up, which may be the end of the file.
    if (previous !== CST.SCALAR && /^["']/.test(lexeme) && !lexeme.slice(1).endsWith(lexeme[0]!)) {
      throw new YamlSyntaxError("invalid YAML: this quote is never closed", { source, start, end: start + 1 });
    }
    previous = lexeme;
    for (const token of parser.next(lexeme)) {
      yield token;
      if (token.type === "error") return;
    }
    // Beside the open collections, the stack holds the document and one scalar.
    if (parser.stack.length > MAX_YAML_DEPTH + 2) throw tooDeep({ source, start, end: start + 1 });
  }
  yield* parser.end();
}

export function tooDeep(span: Span): BakeError {
  return new BakeError(`nested deeper than the limit of ${MAX_YAML_DEPTH} levels`, span);
}

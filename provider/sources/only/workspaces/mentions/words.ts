// Splits a script or a settings file into words, each with the keys that it stands under. No language is parsed in
// full: strings, comments, brackets and indentation are enough to tell `extends` from `exclude`.

export interface PathWord {
  text: string;
  /** The keys, called functions, Make targets and TOML tables around it, the outermost first. */
  keys: string[];
  /** The first word of the shell command that it is in, if it is in one. */
  program?: string;
  /** It is one of several words of a text that is no command, such as a message. */
  isProse?: boolean;
}

const STRING = String.raw`"""[^]*?"""|'''[^]*?'''|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|` + "`[^`]*`";
const REST = String.raw`(${STRING})|([\w$.-]+!?(?!=))|[=!]==?|=>|[[\](){},;:=\n]`;
const WITH_SLASH_COMMENTS = new RegExp(String.raw`//.*|/\*[^]*?\*/|${REST}`, "g");
const WITH_HASH_COMMENTS = new RegExp(`#.*|${REST}`, "g");

/** `$(…)`, `{…}` and `<rootDir>` stay inside a word. */
const WORD = /(?:\$\((?:[^()\n]|\([^()\n]*\))*\)|\{[^{}\s"']*\}|<\w+>|[^\s"'`()<>|&;:,=#])+/g;
/** The start of `join(workspaceRoot, "x")` or `REPO_ROOT / "x"`, up to the opening quote. */
const ROOT_VARIABLE =
  /(?:(?<=(?:join|resolve)\()(?:workspace|(?:mono)?repo)_?(?:root|dir),|\b(?:workspace|(?:mono)?repo)_?(?:root|dir) \/)\s*(["'])/gi;
const COMMAND_KEY = /script|command|cmd|run|exec|spawn|shell|system|task/i;

export function wordsOfFile(name: string, text: string): PathWord[] {
  if (/\.([cm]?[jt]sx?|json[c5]?|rs)$/.test(name) || /^\s*\{\s*"/.test(text)) return wordsOfCode(text, "js");
  if (name.endsWith(".py")) return [...wordsOfCode(text, "python"), ...pythonImportsIn(text)];
  if (name.endsWith(".toml")) return wordsOfCode(text, "toml");
  return wordsOfLines(text, !/(\.ya?ml|rc|\.ini|\.cfg|\.conf)$/.test(name));
}

/** For languages in which a path is always quoted. */
function wordsOfCode(written: string, language: "js" | "python" | "toml"): PathWord[] {
  const tokens = [...joinPathParts(written).matchAll(language === "js" ? WITH_SLASH_COMMENTS : WITH_HASH_COMMENTS)];
  const words: PathWord[] = [];
  const stack: string[] = [];
  let [table, key] = ["", ""];
  for (let index = 0; index < tokens.length; index++) {
    const [token, quoted, name] = tokens[index]!;
    const [before = "\n", after = ""] = [tokens[index - 1]?.[0], tokens[index + 1]?.[0]];
    const text = quoted?.replace(/^("""|'''|.)([^]*)\1$/, "$2");
    const keys = () => [table, ...stack, key].filter(Boolean);
    if (language === "toml" && token === "[" && before === "\n" && stack.length === 0) {
      const header: string[] = [];
      while (tokens[index + 1] && tokens[index + 1]![0] !== "\n") header.push(tokens[++index]![2] ?? "");
      table = header.join("");
    } else if ((quoted ?? name) && (after === ":" || after === "=")) {
      // A table may map paths to their destinations.
      if (text?.includes("../")) words.push(...wordsOfValue(text, keys()));
      key = text ?? token;
    } else if (name && (after === "(" || name === "from" || name === "import")) key = name;
    else if (text !== undefined && !/^([=!]=|case$)/.test(before)) words.push(...wordsOfValue(text, keys()));
    else if (/^[[({]$/.test(token)) key = (stack.push(key), "");
    else if (/^[\])}]$/.test(token)) key = (stack.pop(), "");
    else if (token === "," || token === ";" || (token === "\n" && language !== "js")) key = "";
  }
  return words;
}

/** Rewrites `join(dir, "..", "x")`, `dir / ".." / "x"` and `.join("..").join("x")` to have one string. */
function joinPathParts(text: string): string {
  return text
    .replace(/\b(?:join|resolve)\((?:[^()\n]|\([^()\n]*\))*\)/g, (call) => call.replace(/(["']),\s*\1/g, "/"))
    .replace(/(["'])(?: \/ |\)\s*\.join\()\1/g, "/")
    .replace(ROOT_VARIABLE, "$1$$root/");
}

function pythonImportsIn(text: string): PathWord[] {
  return [...text.matchAll(/^[ \t]*(?:from[ \t]+([\w.]+)[ \t]+import|import)[ \t]+([\w.]+)/gm)].flatMap(
    ([, from, name]) =>
      (from ? [from, `${from}.${name}`] : [name!]).map((module) => ({
        text: `./${module.replaceAll(".", "/")}.py`,
        keys: ["import"],
      })),
  );
}

/** For YAML, INI, Makefiles and shell scripts, where a line belongs to the keys of the less indented lines above. */
function wordsOfLines(text: string, hasCommands: boolean): PathWord[] {
  const open: { indent: number; key: string }[] = [];
  return text
    .replace(/\\\r?\n/g, " ")
    .split("\n")
    .flatMap((whole) => {
      const line = whole.replace(/(^|\s)#.*/s, "").trimEnd();
      if (!line) return [];
      const [head, margin, key, mark] =
        /^(\s*(?:- +)*)(?:["']?([\w.@%/-][\w.:@%/-]*?)["']? *(:(?=\s|$)|[:?+]?=|\(\)))?/.exec(line)!;
      while (open.length > 0 && open.at(-1)!.indent >= margin!.length) open.pop();
      if (key) open.push({ indent: margin!.length, key });
      const [value, keys] = [line.slice(head.length), open.map((each) => each.key)];
      // The bare prerequisites of a Make target are other targets.
      if (hasCommands && mark === ":") return plainWordsOf(value, keys, true);
      if (hasCommands) return wordsOfCommands(mark ? `set ${value}` : value, keys);
      return /^\s*[[{]/.test(value) ? plainWordsOf(value.replace(/[[\]]/g, " "), keys) : wordsOfValue(value, keys);
    });
}

function wordsOfValue(written: string, keys: string[]): PathWord[] {
  const value = written.trim();
  if (!/\s/.test(value)) return plainWordsOf(value, keys);
  if (keys.some((key) => COMMAND_KEY.test(key))) return wordsOfCommands(value, keys);
  // A path may have a space in it.
  return [{ text: value.replace(/^(["'])(.*)\1$/, "$2"), keys }, ...plainWordsOf(value, keys, true)];
}

function plainWordsOf(value: string, keys: string[], isProse = false): PathWord[] {
  return (value.match(WORD) ?? []).map((text) => ({ text, keys, isProse }));
}

function wordsOfCommands(line: string, keys: string[]): PathWord[] {
  // A space in a quoted path is hidden while the line is split.
  const unquoted = line
    .replace(/(["'])((?:\.\.?|\$\S+)\/[^"'\n&|;]*)\1|\\+ /g, (path) => path.replace(/\\* (?![-.$])/g, "\0"))
    .replace(/`([^`]*)`(?=["']?\/)/g, "$$($1)")
    .replace(/["']/g, "");
  const substituted = [...unquoted.matchAll(/\$\(([^()]* [^()]*)\)/g)].map(([, inner]) => inner!);
  let folder = "";
  return [...unquoted.split(/&&|\|\|?|[;\n]/), ...substituted].flatMap((command) => {
    const texts = command.replace(/^\s*(?:[@+-]|(?:\w+=\S*|if|then|do|else|exec|npx|sudo)\s+)*/, "").match(WORD) ?? [];
    const [program = "", first] = texts;
    const assigned = [...command.matchAll(/\b\w+=(\S*\/\S*)/g)].map(([, value]) => value!);
    const words = [...(program.includes("/") ? texts : texts.slice(1)), ...assigned];
    const moved = folder ? words.map((text) => `${folder}/${text}`) : [];
    if (program === "cd" && first) folder = first;
    return [...words, ...moved]
      .flatMap((text) => (text.includes("\0") ? [text.replaceAll("\0", " "), ...text.split("\0")] : text))
      .map((text) => ({ text, keys, program }));
  });
}

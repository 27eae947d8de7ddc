// Far above real use. The limits on a file's size, nesting and aliases are in provider/text.

/** In one file, and needed by one image. */
export const MAX_TARGETS = 1000;
/** In one file, and needed by one image. Each variable, source and secret counts as a step, and so does text. */
export const MAX_STEPS = 20_000;
export const CHARACTERS_PER_STEP = 100;
/** A target starts with a copy of what is known of its parent, at this fraction of the cost. */
export const INHERITED_SHARE = 1 / 50;
/** Yamlfiles that one image needs. */
export const MAX_FILES = 200;
/** Levels of `${A:-${B:-…}}`. */
export const MAX_VARIABLE_DEPTH = 50;
export const MAX_PATH_LENGTH = 4096;
export const MAX_PATH_DEPTH = 100;
export const MAX_DOCKERFILE_BYTES = 8 * 1024 * 1024;
export const MAX_WARNINGS = 20;

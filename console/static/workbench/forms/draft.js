// Edits that are not saved yet. They outlive the tab, and give way to edits made outside.

const keyOf = (study) => `draft:${location.pathname}:${study}`;

export const isBlock = (value) => value?.constructor === Object;

export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

export const hasDraft = (study) => localStorage.getItem(keyOf(study)) !== null;

/** `base` is the file's tree from which the edits began. */
export function keepDraft(study, base, tree) {
  if (same(base, tree)) localStorage.removeItem(keyOf(study));
  else localStorage.setItem(keyOf(study), JSON.stringify({ base, tree }));
}

/** Return the file's tree with the draft's edits on it, and the keys at which the file won. */
export function withDraft(study, file) {
  const { base, tree } = JSON.parse(localStorage.getItem(keyOf(study))) ?? {
    base: file,
    tree: file,
  };
  const clashes = [];

  function merge(before, mine, theirs, path) {
    if (same(mine, before) || same(mine, theirs)) return theirs;
    if (same(theirs, before)) return mine;
    if (!isBlock(mine) || !isBlock(theirs)) {
      clashes.push(path.join("."));
      return theirs;
    }
    const keys = Object.keys({ ...theirs, ...mine });
    const merged = keys.map((key) => [
      key,
      merge(before?.[key], mine[key], theirs[key], [...path, key]),
    ]);
    return Object.fromEntries(merged.filter(([, value]) => value !== undefined));
  }

  return { tree: merge(base, tree, file, []), clashes };
}

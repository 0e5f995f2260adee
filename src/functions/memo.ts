/** Remembers the last result, since an argument such as a pattern seldom changes from row to row. */
export function lastResultOf<Key, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  let last: { key: Key; result: Result } | undefined;
  return (key) => {
    if (last === undefined || last.key !== key) last = { key, result: compute(key) };
    return last.result;
  };
}

const MAX_REMEMBERED = 256;

/** Builds what a pattern or a unit stands for once, and not for each row. */
export function remembered<T>(build: (key: string) => T): (key: string) => T {
  const built = new Map<string, T>();
  return (key) => {
    if (!built.has(key)) {
      if (built.size >= MAX_REMEMBERED) built.clear();
      built.set(key, build(key));
    }
    return built.get(key)!;
  };
}

/** Plain data as nested objects. Keys such as `__proto__` are ordinary here: objects are built from entries. */

export type Tree = Readonly<Record<string, unknown>>;

export function isTree(value: unknown): value is Tree {
  // Not a test of the prototype: under jest and in other contexts, `Object` differs.
  return Object.prototype.toString.call(value) === "[object Object]";
}

export function mapTree(tree: Tree, transform: (value: unknown, key: string) => unknown): Tree {
  const entries = Object.entries(tree).map(([key, value]) => [key, transform(value, key)] as const);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** Objects merge by key; anything else in `over` replaces what is in `base`. */
export function mergeTrees(base: unknown, over: unknown): unknown {
  if (!isTree(base) || !isTree(over)) return over ?? base;
  const own = (tree: Tree, key: string): unknown => (Object.hasOwn(tree, key) ? tree[key] : undefined);
  return mapTree({ ...base, ...over }, (_, key) => mergeTrees(own(base, key), own(over, key)));
}

/** Without `undefined`, which Pulumi's wire format cannot carry. */
export function asJson<Value>(value: Value): Value {
  return JSON.parse(JSON.stringify(value)) as Value;
}

let collator: Intl.Collator | undefined;

/** Compares names as people do: `Bay.2` comes before `Bay.10`, and version 7.9 before 7.10. */
export function naturalOrder(left: string, right: string): number {
  return (collator ??= new Intl.Collator("en", { numeric: true })).compare(left, right);
}

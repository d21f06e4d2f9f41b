const MAX_LISTED = 6;

/** Such as "offer 2" or "offers 2, 4 and 6". A long list ends in "and 12 more". */
export function listed(noun: string, items: readonly (string | number)[]): string {
  const shown =
    items.length > MAX_LISTED ? [...items.slice(0, MAX_LISTED - 1), `${items.length - MAX_LISTED + 1} more`] : items;
  return shown.length === 1 ? `${noun} ${shown[0]}` : `${noun}s ${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}`;
}

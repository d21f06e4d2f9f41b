/** An entry's label, or else its behavior's name. Twins are numbered in the order of the mix: `cheap #1`, `cheap #2`. */
export function segmentNames(entries: readonly { name: string; label?: string }[]): string[] {
  const wanted = entries.map(({ name, label }) => label ?? name);
  const uses = new Map<string, number>();
  for (const name of wanted) uses.set(name, (uses.get(name) ?? 0) + 1);
  const lastNumbers = new Map<string, number>();
  return wanted.map((name) => {
    if (uses.get(name) === 1) return name;
    let number = (lastNumbers.get(name) ?? 0) + 1;
    while (uses.has(`${name} #${number}`)) number++;
    lastNumbers.set(name, number);
    return `${name} #${number}`;
  });
}

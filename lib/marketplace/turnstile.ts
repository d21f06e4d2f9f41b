/** Lets large answers in a few at a time, in the order in which they came. One is always let in, however large. */
export class Turnstile {
  private readonly queue = new Set<{ bytes: number; admit(): void }>();
  private bytesInside = 0;

  constructor(private readonly capacityBytes: number) {}

  get waiting(): number {
    return this.queue.size;
  }

  /** `admit` is called when it is this answer's turn, never at once. Returns the function that leaves, or gives up. */
  enter(bytes: number, admit: () => void): () => void {
    const entry = { bytes, admit };
    let left = false;
    this.queue.add(entry);
    setImmediate(this.turn);
    return () => {
      if (!left && !this.queue.delete(entry)) this.bytesInside -= bytes;
      left = true;
      setImmediate(this.turn);
    };
  }

  private readonly turn = (): void => {
    for (const entry of this.queue) {
      if (this.bytesInside > 0 && this.bytesInside + entry.bytes > this.capacityBytes) return;
      this.queue.delete(entry);
      this.bytesInside += entry.bytes;
      entry.admit();
    }
  };
}

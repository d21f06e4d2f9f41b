/** Limits the bytes of responses that are read at once, first come first served. One is always granted, however large. */
export class ByteSemaphore {
  private readonly queue = new Set<{ bytes: number; grant(): void }>();
  private bytesHeld = 0;

  constructor(private readonly capacityBytes: number) {}

  get waiting(): number {
    return this.queue.size;
  }

  /** `grant` is called asynchronously, once the bytes are free. Returns the function that releases them, or cancels. */
  acquire(bytes: number, grant: () => void): () => void {
    const entry = { bytes, grant };
    let isReleased = false;
    this.queue.add(entry);
    setImmediate(this.grantNext);
    return () => {
      const wasWaiting = this.queue.delete(entry);
      if (!isReleased && !wasWaiting) this.bytesHeld -= bytes;
      isReleased = true;
      setImmediate(this.grantNext);
    };
  }

  private readonly grantNext = (): void => {
    for (const entry of this.queue) {
      if (this.bytesHeld > 0 && this.bytesHeld + entry.bytes > this.capacityBytes) return;
      this.queue.delete(entry);
      this.bytesHeld += entry.bytes;
      entry.grant();
    }
  };
}

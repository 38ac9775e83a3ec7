/** Lets callers go on a few at a time, in order. A group gets as far as it can without I/O before the next starts. */
export class Turns {
  private group = Promise.resolve();
  private room = 0;

  constructor(private readonly size: number) {}

  next(): Promise<void> {
    if (this.room === 0) {
      this.room = this.size;
      this.group = new Promise((resolve) =>
        setImmediate(() => {
          this.room = 0;
          resolve();
        }),
      );
    }
    this.room--;
    return this.group;
  }
}

import { studentQuantile } from "./student-t.js";

/** A mean and the spread around it, by Welford's method (1962), in the same memory however many values there are. */
export class RunningMean {
  count = 0;
  mean = 0;
  /** The sum of the squared deviations from the mean. */
  squares = 0;

  add(value: number): void {
    const distance = value - this.mean;
    this.count++;
    this.mean += distance / this.count;
    this.squares += distance * (value - this.mean);
  }

  /** Half the width of the t interval (Student, 1908) that misses with probability `alpha`. It needs two values. */
  margin(alpha = 0.05, minSquares = 0): number {
    const { count } = this;
    return studentQuantile(count - 1, alpha) * Math.sqrt(Math.max(this.squares, minSquares) / (count * (count - 1)));
  }
}

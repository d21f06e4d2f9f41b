import { RunningMean } from "../base/running-mean.js";
import { studentQuantile } from "../base/student-t.js";

/** Each of the two tests raises a false alarm this often. */
const ALPHA = 0.01;
const MIN_EPISODES = 5;

/** Whether a series looks like independent draws, as an interval of its mean assumes. Its memory is constant. */
export class Dependence {
  private readonly values = new RunningMean();
  /** The sum of the products of each value's and its position's deviations. */
  private comoment = 0;
  private successiveSquares = 0;
  private last?: number;

  add(value: number): void {
    const { values } = this;
    values.add(value);
    // The positions before this one have the mean (count − 2) / 2, and it stands at count − 1.
    this.comoment += (values.count / 2) * (value - values.mean);
    this.successiveSquares += (value - (this.last ?? value)) ** 2;
    this.last = value;
  }

  /** In words that go on from "the profits". */
  describe(): string | undefined {
    const { count: n, mean, squares } = this.values;
    if (n < MIN_EPISODES || squares <= n * (1e-9 * mean) ** 2) return undefined;
    // Student's test of the least-squares slope.
    const explained = this.comoment ** 2 / ((n * (n * n - 1)) / 12);
    if (explained * (n - 2) > studentQuantile(n - 2, ALPHA) ** 2 * (squares - explained))
      return `${this.comoment > 0 ? "rise" : "fall"} over the episodes`;
    // Von Neumann's ratio has the mean 2 for independent values, and is about normal.
    const z = (this.successiveSquares / squares - 2) / Math.sqrt((4 * (n - 2)) / (n * n - 1));
    return Math.abs(z) > 2.576 ? "depend on those of the episode before" : undefined;
  }
}

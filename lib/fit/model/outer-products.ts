import { Matrix } from "ml-matrix";

const BLOCK = 128;

/** Σ weight · v · vᵀ. Vectors are gathered in blocks, so that each sum is written once a block, not once a vector. */
export class OuterProducts {
  private readonly sums: Float64Array;
  /** The block's vectors, one component after the other, without and with their weights. */
  private readonly plain: Float64Array;
  private readonly weighted: Float64Array;
  private held = 0;

  constructor(private readonly size: number) {
    this.sums = new Float64Array(size * size);
    this.plain = new Float64Array(size * BLOCK);
    this.weighted = new Float64Array(size * BLOCK);
  }

  /** The vector starts at `values[offset]`. */
  add(weight: number, values: Float64Array, offset: number): void {
    const { size, plain, weighted, held } = this;
    for (let j = 0; j < size; j++) {
      const value = values[offset + j] as number;
      plain[j * BLOCK + held] = value;
      weighted[j * BLOCK + held] = weight * value;
    }
    this.held++;
    if (this.held === BLOCK) this.flush();
  }

  total(): Matrix {
    this.flush();
    return Matrix.from1DArray(this.size, this.size, this.sums);
  }

  private flush(): void {
    const { size, sums, plain, weighted, held } = this;
    for (let j = 0; held < BLOCK && j < size; j++) weighted.fill(0, j * BLOCK + held, (j + 1) * BLOCK);
    for (let a = 0; a < size; a++) {
      for (let b = 0; b <= a; b++) {
        // Four accumulators, to break the dependency chain of the additions.
        let first = 0;
        let second = 0;
        let third = 0;
        let fourth = 0;
        for (let left = a * BLOCK, right = b * BLOCK, end = left + BLOCK; left < end; left += 4, right += 4) {
          first += (weighted[left] as number) * (plain[right] as number);
          second += (weighted[left + 1] as number) * (plain[right + 1] as number);
          third += (weighted[left + 2] as number) * (plain[right + 2] as number);
          fourth += (weighted[left + 3] as number) * (plain[right + 3] as number);
        }
        sums[a * size + b] = sums[b * size + a] = (sums[a * size + b] as number) + (first + second + third + fourth);
      }
    }
    this.held = 0;
  }
}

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
    if (++this.held === BLOCK) this.flush();
  }

  total(): Matrix {
    this.flush();
    return Matrix.from1DArray(this.size, this.size, this.sums);
  }

  private flush(): void {
    const { size, sums, plain, weighted, held } = this;
    for (let a = 0; a < size; a++) {
      for (let b = 0; b <= a; b++) {
        let sum = 0;
        for (let left = a * BLOCK, right = b * BLOCK, end = left + held; left < end; left++, right++) {
          sum += (weighted[left] as number) * (plain[right] as number);
        }
        sums[a * size + b] = sums[b * size + a] = (sums[a * size + b] as number) + sum;
      }
    }
    this.held = 0;
  }
}

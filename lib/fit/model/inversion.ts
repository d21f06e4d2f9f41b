import { CholeskyDecomposition, Matrix } from "ml-matrix";

/** A term counts as collinear with the earlier ones when less than this share of its variance is its own. */
const SMALLEST_PIVOT = 1e-11;
const NEGLIGIBLE_WEIGHT = 1e-4;

export type Inversion =
  | { inverse: Matrix }
  /** The first collinear term, and the earlier terms that it depends on. */
  | { inverse?: undefined; redundant: number; sources: number[] };

/** Inverts an information matrix. It is first scaled to a unit diagonal, so the terms' units do not matter. */
export function invert(information: Matrix): Inversion {
  const roots = information.diag().map(Math.sqrt);
  const rescale = (matrix: Matrix): Matrix =>
    new Matrix(roots.map((left, a) => roots.map((right, b) => matrix.get(a, b) / (left * right) || 0)));
  const correlation = rescale(information);
  const cholesky = new CholeskyDecomposition(correlation);
  const redundant = cholesky.lowerTriangularMatrix.diag().findIndex((root) => !(root * root > SMALLEST_PIVOT));
  if (redundant < 0) return { inverse: rescale(cholesky.solve(Matrix.eye(roots.length))) };
  if (redundant === 0) return { redundant, sources: [] };

  const last = redundant - 1;
  const weights = new CholeskyDecomposition(correlation.subMatrix(0, last, 0, last))
    .solve(correlation.subMatrix(0, last, redundant, redundant))
    .getColumn(0);
  return { redundant, sources: weights.flatMap((weight, j) => (Math.abs(weight) > NEGLIGIBLE_WEIGHT ? [j] : [])) };
}

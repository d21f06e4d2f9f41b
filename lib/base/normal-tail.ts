// Written out, since a library's last digits differ, and seeded results must stay the same in every release.

/** The probability that a standard normal value is above `z`, to about 14 digits, also far out in the tail. */
export function normalTail(z: number): number {
  if (z < 0) return 1 - normalTail(-z);
  const density = Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
  if (z >= 2.5) {
    // Laplace's continued fraction.
    let fraction = z;
    for (let k = 120; k > 0; k--) fraction = z + k / fraction;
    return density / fraction;
  }
  // Φ(z) − ½ = φ(z) · (z + z³/3 + z⁵/(3·5) + …)
  let series = 0;
  for (let term = z, k = 3; term > 1e-17 * series; term *= (z * z) / k, k += 2) series += term;
  return 0.5 - density * series;
}

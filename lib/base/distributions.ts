/** The chance that a standard normal value is above `z`, to about 14 digits, also far out in the tail. */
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

/** The chance that Student's t is within ± √degrees · tan(angle) (Abramowitz and Stegun, 26.7.3 and 26.7.4). */
function studentWithin(angle: number, degrees: number): number {
  const odd = degrees % 2 === 1;
  let series = 0;
  for (let k = odd ? 3 : 2, term = odd ? Math.cos(angle) : 1; k <= degrees; k += 2) {
    series += term;
    term *= (Math.cos(angle) ** 2 * (k - 1)) / k;
  }
  return odd ? ((angle + Math.sin(angle) * series) * 2) / Math.PI : Math.sin(angle) * series;
}

/** How many standard errors a 95% interval reaches to each side of a mean with these degrees of freedom. */
export function student95(degrees: number): number {
  let [low, high] = [0, Math.PI / 2];
  while (high - low > 1e-12) {
    const middle = (low + high) / 2;
    if (studentWithin(middle, degrees) < 0.95) low = middle;
    else high = middle;
  }
  return Math.sqrt(degrees) * Math.tan(low);
}

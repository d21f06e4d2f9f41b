declare module "jstat" {
  const jStat: {
    gammaln(value: number): number;
    studentt: { inv(probability: number, degreesOfFreedom: number): number };
  };
  export default jStat;
}

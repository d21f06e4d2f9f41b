import { Matrix } from "ml-matrix";
import { softmax } from "../../demand/choice/logit.js";
import { sum, vector } from "../../demand/choice/vectors.js";
import type { Design } from "./design.js";
import { derivativesOf, logLikelihoodOf, utilityGaps } from "./likelihood.js";
import { OuterProducts } from "./outer-products.js";

// The likelihood of a latent class logit (Kamakura and Russell, 1989).
// Its parameters are each class's coefficients, one class after the other, and
// then the log-odds of each class but the first against the first.

export interface MixtureDerivatives {
  gradient: number[];
  /** The complete-data information, and the missing information. */
  complete: Matrix;
  missing: Matrix;
}

export class Mixture {
  readonly size: number;
  private readonly termCount: number;
  private readonly personCount: number;
  private readonly personOf: Int32Array;
  /** A weight repeats a choice. With persons, that is within its person; without, the copies are other people's. */
  private readonly choiceWeights?: Float64Array;
  private readonly personWeights?: Float64Array;
  private readonly gaps: Float64Array;
  /** For each class: each row's probability, and each person's probability of being in the class, given their choices. */
  private readonly classes: { probabilities: Float64Array; posterior: Float64Array }[];
  private shares: Float64Array = new Float64Array();

  constructor(
    private readonly design: Design,
    readonly classCount: number,
    persons?: Int32Array,
  ) {
    this.termCount = design.names.length;
    this.size = classCount * (this.termCount + 1) - 1;
    this.personOf = persons ?? design.starts.subarray(1).map((_, g) => g);
    this.personCount = 1 + this.personOf.reduce((last, person) => Math.max(last, person), 0);
    if (persons) this.choiceWeights = design.weights;
    else this.personWeights = design.weights;
    this.gaps = new Float64Array(design.starts.at(-1) as number);
    this.classes = Array.from({ length: classCount }, () => ({
      probabilities: new Float64Array(this.gaps.length),
      posterior: new Float64Array(this.personCount),
    }));
  }

  get population(): number {
    return this.personWeights ? sum(this.personWeights) : this.personCount;
  }

  coefficientsOf(parameters: number[], k: number): number[] {
    return parameters.slice(k * this.termCount, (k + 1) * this.termCount);
  }

  sharesOf(parameters: number[]): Float64Array {
    return softmax(Float64Array.of(0, ...parameters.slice(this.classCount * this.termCount)), false);
  }

  logLikelihoodAt(parameters: number[]): number {
    const { design, gaps, classes, personOf } = this;
    this.shares = this.sharesOf(parameters);
    const byChoice = new Float64Array(personOf.length);
    for (const [k, { probabilities, posterior }] of classes.entries()) {
      logLikelihoodOf(design, utilityGaps(design, this.coefficientsOf(parameters, k), gaps), probabilities, byChoice);
      posterior.fill(Math.log(this.shares[k] as number));
      for (let g = 0; g < personOf.length; g++)
        (posterior[personOf[g] as number] as number) += (this.choiceWeights?.[g] ?? 1) * (byChoice[g] as number);
    }
    let logLikelihood = 0;
    for (let person = 0; person < this.personCount; person++) {
      let shift = Number.NEGATIVE_INFINITY;
      for (const { posterior } of classes) shift = Math.max(shift, posterior[person] as number);
      let total = 0;
      for (const { posterior } of classes) {
        posterior[person] = Math.exp((posterior[person] as number) - shift);
        total += posterior[person] as number;
      }
      for (const { posterior } of classes) (posterior[person] as number) /= total;
      logLikelihood += (this.personWeights?.[person] ?? 1) * (shift + Math.log(total));
    }
    return logLikelihood;
  }

  /** At the parameters last given to `logLikelihoodAt`, by Louis's identity (1982). */
  derivatives(): MixtureDerivatives {
    const { design, classes, personOf, termCount, size, shares } = this;
    const firstOdds = classes.length * termCount;
    const complete = Matrix.zeros(size, size);
    const byChoice = new Float64Array(personOf.length * termCount);
    const scores = classes.map(({ probabilities, posterior }, k) => {
      const weights = vector(
        personOf.length,
        (g) => (design.weights?.[g] ?? 1) * (posterior[personOf[g] as number] as number),
      );
      const { information } = derivativesOf({ ...design, weights }, probabilities, byChoice);
      complete.setSubMatrix(information, k * termCount, k * termCount);
      return this.sumByPerson(byChoice);
    });
    const { population } = this;
    for (let a = 1; a < classes.length; a++) {
      for (let b = 1; b < classes.length; b++) {
        const covariance = (shares[a] as number) * (Number(a === b) - (shares[b] as number));
        complete.set(firstOdds + a - 1, firstOdds + b - 1, population * covariance);
      }
    }
    return { complete, ...this.scoreMoments(scores) };
  }

  private sumByPerson(byChoice: Float64Array): Float64Array {
    const { personOf, termCount } = this;
    const sums = new Float64Array(this.personCount * termCount);
    for (let g = 0; g < personOf.length; g++) {
      const weight = this.choiceWeights?.[g] ?? 1;
      const first = (personOf[g] as number) * termCount;
      for (let j = 0; j < termCount; j++)
        (sums[first + j] as number) += weight * (byChoice[g * termCount + j] as number);
    }
    return sums;
  }

  /** The mean and the variance, over a person's possible classes, of the gradient that each class would give. */
  private scoreMoments(scores: Float64Array[]): Pick<MixtureDerivatives, "gradient" | "missing"> {
    const { classes, termCount, size, shares } = this;
    const firstOdds = classes.length * termCount;
    const missing = new OuterProducts(size);
    const gradient = new Float64Array(size);
    const mean = new Float64Array(size);
    const score = new Float64Array(size);
    for (let person = 0; person < this.personCount; person++) {
      const weight = this.personWeights?.[person] ?? 1;
      mean.fill(0);
      for (let k = 0; k < classes.length; k++) {
        const probability = classes[k]?.posterior[person] as number;
        score.fill(0);
        for (let j = 0; j < termCount; j++) score[k * termCount + j] = scores[k]?.[person * termCount + j] as number;
        for (let a = 1; a < classes.length; a++) score[firstOdds + a - 1] = Number(a === k) - (shares[a] as number);
        for (let j = 0; j < size; j++) (mean[j] as number) += probability * (score[j] as number);
        missing.add(weight * probability, score, 0);
      }
      missing.add(-weight, mean, 0);
      for (let j = 0; j < size; j++) (gradient[j] as number) += weight * (mean[j] as number);
    }
    return { gradient: [...gradient], missing: missing.total() };
  }
}

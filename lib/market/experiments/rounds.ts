import { InvalidInputError } from "../../base/errors.js";
import type { Experiment } from "./experiment.js";
import { Match } from "./match.js";
import { Scoreboard } from "./scoreboard.js";

/** Whether playing on can add nothing to the conclusion. */
export type StoppingRule = (board: Scoreboard) => boolean;

/** For each look, the matches that the board lacks. The caller adds them before it asks for the next. */
export function* roundsOf(board: Scoreboard, isSettled: StoppingRule): Generator<number[]> {
  const { looks, lineUps } = board.experiment;
  for (const episodes of looks) {
    board.episodes = episodes;
    const missing: number[] = [];
    for (let index = 0; index < episodes * lineUps.length; index++) if (!board.has(index)) missing.push(index);
    yield missing;
    if (episodes !== looks.at(-1) && isSettled(board)) return;
  }
}

export function refusePrograms({ sources }: Experiment): void {
  const program = sources.flatMap(({ merchants }) => merchants).find(({ command }) => command);
  if (program) throw new InvalidInputError(`"${program.name}" has a command, which only the command line runs`);
}

/** Plays an experiment without programs in this thread. */
export function playInProcess(experiment: Experiment, isSettled: StoppingRule): Scoreboard {
  refusePrograms(experiment);
  const board = new Scoreboard(experiment);
  for (const indexes of roundsOf(board, isSettled)) {
    for (const index of indexes) {
      const match = new Match(experiment, index);
      for (const episode of match.episodes()) while (!episode.done) episode.advance();
      board.add(match.result());
    }
  }
  return board;
}

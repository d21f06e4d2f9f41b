import type { Episode } from "../market/simulation/episode.js";
import type { Recorder } from "./run-episodes.js";
import { Tracer } from "./trace.js";

/** Keeps what the report of `simulate` draws. */
export class TraceRecorder implements Recorder {
  /** Of the latest episode that counts. */
  traced?: { episode: Episode; tracer: Tracer };
  protected current?: { episode: Episode; tracer: Tracer };

  episodeBegan(episode: Episode): void {
    this.current = { episode, tracer: new Tracer(episode) };
  }

  stepBegan(_episode: Episode): void {
    this.current?.tracer.stepBegan();
  }

  episodeEnded(_episode: Episode): void {
    this.traced = this.current;
  }
}

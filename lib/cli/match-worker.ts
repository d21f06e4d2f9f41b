import { serveMatches } from "../simulate/experiments/serve-matches.js";

serveMatches();

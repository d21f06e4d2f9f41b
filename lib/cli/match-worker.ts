import { serveMatches } from "../simulate/matches/serve-matches.js";

serveMatches();

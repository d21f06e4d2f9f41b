// The bundler fills these in.
declare const EMBEDDED_RELEASE: import("../../service/stats/status.js").Release;
declare const EMBEDDED_DASHBOARD: import("../../api/app.js").Page;

/** The file, beside the running one, that plays matches. */
declare const EMBEDDED_WORKER: string;
declare const EMBEDDED_REPORT: string;
declare const EMBEDDED_EXPERIMENT_REPORT: string;
declare const EMBEDDED_HINTS: import("../../dashboard/form/hints.js").FormHints;

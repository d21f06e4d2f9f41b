import type { Plugin } from "esbuild";

/** Library files that never run on Lambda, and what stands in for each. */
const UNUSED: [file: RegExp, contents: string][] = [
  // Lambda hands credentials over in the environment: no profiles, SSO or metadata service.
  [
    /credential-provider-node.dist-es.index\.js$/,
    'export { fromEnv as defaultProvider } from "@aws-sdk/credential-provider-env";',
  ],
  // undici needs these only for form bodies and HTTP/2.
  [/undici.lib.web.fetch.body\.js$/, ""],
  [/undici.lib.dispatcher.client-h2\.js$/, ""],
  // It ships two builds of its parser, and falls back on the portable one.
  [/undici.lib.llhttp.llhttp_simd-wasm\.js$/, ""],
  // pino is given a destination, so it starts no transport thread.
  [/pino.lib.transport\.js$/, ""],
];

/**
 * Takes a fifth off a cold start, and every new instance's first visit is late by that. If an upgrade moves one of the
 * files, the build fails. If it makes one needed, the test that runs the zips does.
 */
export const leaveOutUnused: Plugin = {
  name: "leave-out-unused",
  setup({ onLoad, onEnd }) {
    const unseen = new Set(UNUSED.map(([filter]) => filter));
    for (const [filter, contents] of UNUSED) {
      onLoad({ filter }, () => {
        unseen.delete(filter);
        return { contents };
      });
    }
    onEnd(() => ({
      errors: [...unseen].map((filter) => ({ text: `no file matches ${filter} any more; see leave-out-unused.ts` })),
    }));
  },
};

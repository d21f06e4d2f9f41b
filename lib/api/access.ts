import { isIP } from "node:net";
import type { Environment } from "../aws/environment.js";
import { ConsumerError } from "../base/errors.js";
import type { Ports } from "../base/ports.js";
import { bareHostname, isLoopbackHost } from "../marketplace/address-guard.js";
import { fixedToken, presentedToken, storedToken, type TokenCheck } from "./token.js";

export interface Access {
  /** Other origins whose pages may call the API. */
  origins: string[];
  /** Throws unless the request may use a data route. */
  admit(headers: Headers): Promise<void>;
}

function tokenGate(check: TokenCheck): Access["admit"] {
  return async (headers) => {
    const presented = presentedToken(headers.get("authorization") ?? "");
    if (presented === undefined) throw new ConsumerError(401, "send the API token as Authorization: Bearer <token>");
    if (!(await check(presented))) throw new ConsumerError(401, "the API token is wrong, or none has been set up");
  };
}

const hostOf = (url: string): URL | undefined => (URL.canParse(url) ? new URL(url) : undefined);

/** Without a token, only the browser's own headers keep other sites' pages out. */
function browserGate(exposure: "loopback" | "network", consumerUrl: string, origins: string[]): Access["admit"] {
  const ownName = bareHostname(new URL(consumerUrl));
  // DNS rebinding needs a public name, so an IP address or a name without a dot is safe.
  const isOurs = (name: string): boolean =>
    isLoopbackHost(name) || name === ownName || (exposure === "network" && (isIP(name) !== 0 || !name.includes(".")));
  return async (headers) => {
    const host = hostOf(`http://${headers.get("host") ?? ""}`);
    if (!host || !isOurs(bareHostname(host))) {
      throw new ConsumerError(403, "this host name is not allowed without an API token; name it with --consumer-url");
    }
    const origin = headers.get("origin");
    if (origin !== null && !origins.includes(origin) && hostOf(origin)?.host !== host.host) {
      throw new ConsumerError(403, "pages of another origin are not allowed; list it with --cors-origins");
    }
  };
}

export function createAccess(ports: Ports, environment: Environment): Access {
  const { CONSUMER_API_TOKEN: token, API_TOKEN_PARAMETER: parameter, OPEN_ACCESS: exposure } = environment;
  const origins = environment.CORS_ORIGINS;
  if (parameter) return { origins, admit: tokenGate(storedToken(ports, parameter)) };
  // `serverless invoke local` hands over an event, which no web page can do.
  if (exposure === "invocation") return { origins, admit: async () => undefined };
  if (exposure && !token) return { origins, admit: browserGate(exposure, environment.PRICEWARS_CONSUMER_URL, origins) };
  return { origins, admit: tokenGate(fixedToken(token)) };
}

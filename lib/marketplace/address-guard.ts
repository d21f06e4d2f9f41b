import { BlockList, isIP } from "node:net";

// Guards against server-side request forgery: a function must not call its runtime API or a metadata service.

const refused = new BlockList();
refused.addSubnet("0.0.0.0", 8);
refused.addSubnet("127.0.0.0", 8);
refused.addSubnet("169.254.0.0", 16);
refused.addSubnet("::", 96, "ipv6");
refused.addSubnet("fe80::", 10, "ipv6");
refused.addSubnet("fd00:ec2::", 32, "ipv6");

export const LOCAL_ADDRESS_RULE = "must not point at a loopback or link-local address";

export function isLocalAddress(address: string): boolean {
  const family = isIP(address);
  return family !== 0 && refused.check(address, family === 4 ? "ipv4" : "ipv6");
}

export const bareHostname = (url: URL): string => url.hostname.replace(/^\[|\]$/g, "");

export const isLoopbackHost = (host: string): boolean =>
  /(^|\.)localhost\.?$/i.test(host) || host === "::1" || (isIP(host) === 4 && host.startsWith("127."));

/** Says why a deployment refuses this URL. `URL` has already normalised octal, hex and decimal addresses. */
export function refuseLocalUrl(url: string): string | undefined {
  const host = bareHostname(new URL(url));
  return isLocalAddress(host) || isLoopbackHost(host) ? LOCAL_ADDRESS_RULE : undefined;
}

/** The control item names the marketplace in this form, in which one character can take nine. */
export const refuseLongUrl = (url: string): string | undefined =>
  new URL(url).href.length > 2001 ? "must be at most 2000 characters long once it is percent-encoded" : undefined;

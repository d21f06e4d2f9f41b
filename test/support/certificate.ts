import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { scratchDir } from "./files.js";

/** A self-signed certificate for 127.0.0.1, or nothing where OpenSSL is not installed. */
export function createCertificate() {
  const [keyFile, certFile] = ["key.pem", "cert.pem"].map((name) => join(scratchDir(), name));
  const request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  try {
    execFileSync("openssl", [...request.split(" "), "-keyout", keyFile, "-out", certFile], { stdio: "ignore" });
  } catch {
    return undefined;
  }
  return { certFile, key: readFileSync(keyFile), cert: readFileSync(certFile) };
}

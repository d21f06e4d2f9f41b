import Agent from "undici/lib/dispatcher/agent.js";

// One local process makes every visit's AWS calls, so the SDK's signer, endpoint rules and HTTP handler would limit
// its rate. The emulators need none of them, and get these stand-ins. On AWS the SDK is used as it is.

interface SdkRequest {
  method: string;
  path: string;
  headers: Record<string, string>;
  body?: string | Uint8Array;
}

interface SdkResponse {
  statusCode: number;
  headers: Record<string, string>;
  body: Buffer;
}

export interface Transport {
  endpointProvider(): { url: URL };
  defaultUserAgentProvider(): Promise<[]>;
  signer: { sign<Request extends { headers: object }>(request: Request): Promise<Request> };
  requestHandler: { handle(request: SdkRequest): Promise<{ response: SdkResponse }> };
}

const UNSIGNED = {
  authorization: "AWS4-HMAC-SHA256 Credential=local, SignedHeaders=host, Signature=none",
  "x-amz-date": "19700101T000000Z",
};

function toHeaders(raw: readonly Buffer[]): Record<string, string> {
  const headers: Record<string, string> = {};
  for (let i = 0; i < raw.length; i += 2) headers[String(raw[i]).toLowerCase()] = String(raw[i + 1]);
  return headers;
}

export function emulatorTransport(origin: string): Transport {
  const agent = new Agent();
  const handle = ({ method, path, headers, body }: SdkRequest): Promise<{ response: SdkResponse }> =>
    new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      let head = { statusCode: 0, headers: {} };
      agent.dispatch(
        { origin, method, path, headers, body },
        {
          onConnect: () => undefined,
          onHeaders(statusCode, raw) {
            head = { statusCode, headers: toHeaders(raw) };
            return true;
          },
          onData: (chunk) => chunks.push(chunk) > 0,
          onComplete: () => resolve({ response: { ...head, body: Buffer.concat(chunks) } }),
          onError: reject,
        },
      );
    });
  const endpoint = { url: new URL(origin) };
  return {
    endpointProvider: () => endpoint,
    defaultUserAgentProvider: async () => [],
    signer: { sign: async (request) => ({ ...request, headers: { ...request.headers, ...UNSIGNED } }) },
    requestHandler: { handle },
  };
}

export type PlainCall = <Output>(operation: string, input: object) => Promise<Output>;

/** Calls an emulator with plain JSON. For frequent calls, on which the SDK's layers took a third of the runner's time. */
export function plainCalls(origin: string, service: "DynamoDB_20120810" | "AmazonSQS"): PlainCall {
  const { requestHandler } = emulatorTransport(origin);
  return async (operation, input) => {
    const headers = {
      ...UNSIGNED,
      "content-type": "application/x-amz-json-1.0",
      "x-amz-target": `${service}.${operation}`,
    };
    const { response } = await requestHandler.handle({
      method: "POST",
      path: "/",
      headers,
      body: JSON.stringify(input),
    });
    const answer = JSON.parse(response.body.toString());
    if (response.statusCode === 200) return answer;
    const name = String(answer.__type).replace(/.*#/, "");
    throw Object.assign(new Error(answer.message ?? name), {
      name,
      $metadata: { httpStatusCode: response.statusCode },
    });
  };
}

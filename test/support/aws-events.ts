// Events in the shapes that AWS documents.

const ACCOUNT = "123456789012";

export const scheduledEvent = (id) => ({
  version: "0",
  id,
  "detail-type": "Scheduled Event",
  source: "aws.events",
  account: ACCOUNT,
  time: "2030-01-01T00:00:00Z",
  region: "us-east-1",
  resources: [`arn:aws:events:us-east-1:${ACCOUNT}:rule/schedule`],
  detail: {},
});

export const sqsEvent = ({ MessageId, ReceiptHandle, Body, MD5OfBody }) => ({
  Records: [
    {
      messageId: MessageId,
      receiptHandle: ReceiptHandle,
      body: Body,
      attributes: { ApproximateReceiveCount: "1", SentTimestamp: "1893456000000", SenderId: "AROAEXAMPLE" },
      messageAttributes: {},
      md5OfBody: MD5OfBody,
      eventSource: "aws:sqs",
      eventSourceARN: `arn:aws:sqs:us-east-1:${ACCOUNT}:queue`,
      awsRegion: "us-east-1",
    },
  ],
});

export function httpEvent(method, target, json, authorization) {
  const [rawPath, rawQueryString = ""] = target.split("?");
  const domainName = "abc123.execute-api.us-east-1.amazonaws.com";
  return {
    version: "2.0",
    routeKey: "$default",
    rawPath,
    rawQueryString,
    headers: { host: domainName, "content-type": "application/json", "x-forwarded-proto": "https", authorization },
    requestContext: {
      accountId: ACCOUNT,
      apiId: "abc123",
      domainName,
      http: { method, path: rawPath, protocol: "HTTP/1.1", sourceIp: "192.0.2.1", userAgent: "python-requests" },
      requestId: "id",
      routeKey: "$default",
      stage: "$default",
      timeEpoch: 1893456000000,
    },
    body: json && JSON.stringify(json),
    isBase64Encoded: false,
  };
}

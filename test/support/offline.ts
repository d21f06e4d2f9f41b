// Whatever the developer's shell holds, nothing that a test starts may find AWS or a real marketplace.
for (const name of Object.keys(process.env))
  if (/^(AWS_|PRICEWARS_|CONSUMER_API_TOKEN)/.test(name)) delete process.env[name];
Object.assign(process.env, {
  AWS_ACCESS_KEY_ID: "dummy",
  AWS_SECRET_ACCESS_KEY: "dummy",
  AWS_EC2_METADATA_DISABLED: "true",
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
});

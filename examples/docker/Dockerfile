# Build it with the checkout as context: docker build -f examples/docker/Dockerfile .
FROM node:24-slim
WORKDIR /consumer
COPY . .
RUN npm ci --no-audit --no-fund
RUN npm prune --omit=dev --ignore-scripts --no-audit --no-fund
EXPOSE 3000
CMD ["node", "dist/cli.js", "start", "--host", "0.0.0.0", "--port", "3000", "--no-auth", "--no-resume", "--data-dir", "/data"]

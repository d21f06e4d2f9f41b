# Copy this file next to the platform's docker-compose.yml, with this project checked out there as pricewars-consumer.
# Older releases of Compose need the platform file's version here too.
version: "3.1"
services:
  consumer:
    build:
      context: ./pricewars-consumer
      dockerfile: examples/docker/Dockerfile
    # The platform's file has a command that starts Rails, which would win over the image's.
    command:
      [
        "node",
        "dist/cli.js",
        "start",
        "--host",
        "0.0.0.0",
        "--port",
        "3000",
        "--no-auth",
        "--no-resume",
        "--data-dir",
        "/data",
      ]
    environment:
      # Some versions of the platform give these without http://.
      - PRICEWARS_MARKETPLACE_URL=http://marketplace:8080
      - PRICEWARS_PRODUCER_URL=http://producer:3050
      - PRICEWARS_CONSUMER_URL=http://consumer:3000
    volumes:
      - consumer-data:/data
volumes:
  consumer-data:

# POSTGRES_PASSWORD=choose-one docker compose up --build
x-gatebid: &gatebid
  build: .
  restart: unless-stopped
  environment: &database
    GATEBID_DATABASE_URL: postgresql://gatebid:${POSTGRES_PASSWORD:?choose a password}@postgres/gatebid
  depends_on:
    postgres:
      condition: service_healthy

services:
  postgres:
    image: postgres:18
    # The gateway and six workers can need more than the default of 100 at once.
    command: [postgres, -c, max_connections=300]
    restart: unless-stopped
    environment:
      POSTGRES_USER: gatebid
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP: while it initialises, the image runs a passing server on the Unix socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, gatebid]
      interval: 2s
      retries: 30

  gateway:
    <<: *gatebid
    command: [serve, --host, 0.0.0.0, --allow-remote, --no-worker]
    environment:
      <<: *database
      GATEBID_ALLOWED_HOSTS: ${GATEBID_ALLOWED_HOSTS:-}
      GATEBID_CORS_ORIGINS: ${GATEBID_CORS_ORIGINS:-}
    # Open until a key exists, so it is published to this machine alone. To publish it further, first run
    # `docker compose exec gateway gatebid keys create admin --scope admin` and drop --allow-remote.
    ports:
      - "127.0.0.1:8000:8000"
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      start_period: 30s

  forecasting-worker:
    <<: *gatebid
    command: [worker, --service, forecasting]

  bidding-worker:
    <<: *gatebid
    command: [worker, --service, bidding]

  scenarios-worker:
    <<: *gatebid
    command: [worker, --service, scenarios]

  studies-worker:
    <<: *gatebid
    command: [worker, --service, studies]

  evaluation-worker:
    <<: *gatebid
    command: [worker, --service, evaluation]

  ingest-worker:
    <<: *gatebid
    command: [worker, --service, ingest]
    environment:
      <<: *database
      GATEBID_ENTSOE_TOKEN: ${GATEBID_ENTSOE_TOKEN:-}

volumes:
  postgres:

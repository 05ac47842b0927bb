# Put POSTGRES_PASSWORD and GRIDMERIT_API_KEYS in .env, with any other setting; see docs/operations.md.
name: gridmerit

x-connections: &connections
  GRIDMERIT_DATABASE_URL: postgresql://gridmerit@postgres:5432/gridmerit
  GRIDMERIT_BROKER_URL: redis://redis:6379/0
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}

x-gridmerit: &gridmerit
  build: .
  env_file:
    - path: .env
      required: false
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}

services:
  api:
    <<: *gridmerit
    command: [serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *connections
      GRIDMERIT_API_KEYS: ${GRIDMERIT_API_KEYS:?set GRIDMERIT_API_KEYS=client:key in .env}
    ports: ["8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:8000/healthz', trust_env=False).raise_for_status()"]
      interval: 10s
      timeout: 10s
      start_period: 30s

  worker:
    <<: *gridmerit
    command: [worker, --concurrency, "2"]
    environment: *connections
    healthcheck:
      test: [CMD, gridmerit, worker, --check]
      interval: 30s
      timeout: 20s
      start_period: 30s

  # Only with `--profile gateway`. It needs gateway.yaml in this folder, with `url: http://api:8000`, and the
  # site's key as GATEWAY_KEY in .env; see docs/gateway.md. It gets none of the service's settings.
  gateway:
    <<: *gridmerit
    profiles: [gateway]
    command: [gateway, /data/gateway.yaml]
    env_file: []
    environment:
      GRIDMERIT_API_KEY: ${GATEWAY_KEY:-}
      MQTT_PASSWORD: ${MQTT_PASSWORD:-}
    volumes:
      - gateway:/data
      - {type: bind, source: ./gateway.yaml, target: /data/gateway.yaml, read_only: true}
    # It keeps the plan, so it starts whether or not the service does.
    depends_on: {}
    healthcheck:
      test: [CMD, gridmerit, gateway, /data/gateway.yaml, --check]
      interval: 5m
      timeout: 2m
      start_period: 30s

  redis:
    image: redis:7-alpine
    # It carries only wake-ups, which the API sends again, so it keeps nothing on disk.
    command: [redis-server, --save, "", --maxmemory-policy, noeviction]
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

  postgres:
    image: postgres:17-alpine
    environment:
      POSTGRES_USER: gridmerit
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, gridmerit]
      interval: 5s

volumes:
  database:
  gateway:

# One machine, with Compose v2. From the repository's root, with .env filled in:
#   docker compose --env-file .env --file docker/compose.yml up --build --detach
# It listens on 127.0.0.1:8000, for a proxy of yours that ends HTTPS. With COMPOSE_PROFILES=https
# in .env, Caddy is that proxy. docs/deployment.md has the rest.
name: chipin

# Docker keeps logs for ever unless it is told otherwise.
x-logging: &logging
  driver: json-file
  options: { max-size: 20m, max-file: "5" }

x-chipin: &chipin
  image: chipin
  pull_policy: never
  # Reaps the picture decoders that a killed process leaves behind.
  init: true
  env_file: ../.env
  environment:
    DATABASE_URL: postgresql://chipin:${POSTGRES_PASSWORD:?set it in .env}@postgres/chipin
    REDIS_URL: redis://redis
    HEARTBEAT_FILE: /tmp/heartbeat
    # On the volume, so that the containers share one bound on picture decoders.
    PICTURE_LOCK_DIR: /media/.locks
  volumes: [media:/media]
  restart: unless-stopped
  logging: *logging
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_started }

x-heartbeat: &heartbeat
  test: find /tmp/heartbeat -mmin -1 | grep -q .
  interval: 15s
  start_period: 60s

services:
  migrate:
    <<: *chipin
    build: { context: .., dockerfile: docker/Dockerfile }
    pull_policy: build
    command: chipin migrate --no-input
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  web:
    <<: *chipin
    command: chipin web
    ports: ["127.0.0.1:8000:8000"]
    # It gives requests 20 seconds to end.
    stop_grace_period: 30s
    healthcheck:
      # With no proxy, even if .env names one for outbound calls.
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/health/ready')
      interval: 15s
      timeout: 10s
      start_period: 60s

  worker:
    <<: *chipin
    command: chipin worker
    # It takes work for up to 10 seconds more, and then ends the calls that it has begun.
    stop_grace_period: 60s
    healthcheck: *heartbeat

  beat:
    <<: *chipin
    command: chipin beat
    stop_grace_period: 20s
    healthcheck: *heartbeat

  postgres:
    image: postgres:16
    environment:
      POSTGRES_USER: chipin
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: [postgres:/var/lib/postgresql/data]
    restart: unless-stopped
    logging: *logging
    # For its last checkpoint. Killed sooner, it has to recover at its next start.
    stop_grace_period: 60s
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username chipin
      interval: 5s
      start_period: 60s

  redis:
    image: redis:7
    # Nothing in it needs to last.
    command: [redis-server, --save, "", --maxmemory, 256mb, --maxmemory-policy, volatile-lru]
    restart: unless-stopped
    logging: *logging

  caddy:
    profiles: [https]
    image: caddy:2
    environment:
      BASE_URL: ${BASE_URL:-}
      EXTRA_HOSTS: ${EXTRA_HOSTS:-}
    # Caddy would read a final slash as a path, and wants spaces between names.
    command:
      - sh
      - -c
      - >-
        export SITES="$${BASE_URL%/} $$(echo "$$EXTRA_HOSTS" | tr , ' ')";
        exec caddy run --config /etc/caddy/Caddyfile
    # IPv4 only: Docker can hide an IPv6 caller's address behind its own.
    ports: ["0.0.0.0:80:80", "0.0.0.0:443:443"]
    volumes: ["./Caddyfile:/etc/caddy/Caddyfile:ro", "caddy:/data"]
    restart: unless-stopped
    logging: *logging
    stop_grace_period: 30s
    depends_on: [web]

volumes:
  caddy:
  media:
  postgres:

# One machine. From the repository's root, with .env filled in:
#   docker compose --env-file .env --file docker/compose.yml up --build --detach
# It listens on 127.0.0.1:8000, for a proxy of yours that ends HTTPS.
name: chipin

x-chipin: &chipin
  image: chipin
  pull_policy: never
  env_file: ../.env
  environment:
    DATABASE_URL: postgresql://chipin:${POSTGRES_PASSWORD:?set it in .env}@postgres/chipin
    REDIS_URL: redis://redis
  volumes: [media:/media]
  restart: unless-stopped
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_started }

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
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/health/ready')"]
      interval: 15s

  worker:
    <<: *chipin
    command: chipin worker
    stop_grace_period: 45s

  beat:
    <<: *chipin
    command: chipin beat

  postgres:
    image: postgres:16
    environment:
      POSTGRES_USER: chipin
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: [postgres:/var/lib/postgresql/data]
    restart: unless-stopped
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username chipin
      interval: 5s

  redis:
    image: redis:7
    # Nothing in it needs to last.
    command: [redis-server, --save, "", --maxmemory, 256mb, --maxmemory-policy, volatile-lru]
    restart: unless-stopped

volumes:
  media:
  postgres:

# Copy example.env to .env, fill it in, and run `docker compose up -d` in this folder.

x-rainwitness: &rainwitness
  image: rainwitness
  pull_policy: never
  restart: unless-stopped
  env_file: .env
  environment:
    RAINWITNESS_URL: https://${DOMAIN:?Set DOMAIN in .env}
    # Only Caddy can reach the web containers.
    RAINWITNESS_PROXY: "*"
    DATABASE_URL: postgres://rainwitness:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}@postgres/rainwitness
    REDIS_URL: redis://redis:6379/0
  volumes:
    - data:/data
    - ${RADAR_FOLDER:-./radar}:/radar:ro
  depends_on:
    init: { condition: service_completed_successfully }
    redis: { condition: service_started }

services:
  init:
    <<: *rainwitness
    build: { context: .., dockerfile: deploy/Dockerfile }
    pull_policy: build
    command: init
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }
  web:
    <<: *rainwitness
    command: serve --host 0.0.0.0 --no-workers
  worker:
    <<: *rainwitness
    command: worker --queue default --queue photos --queue downloads
  radar-worker:
    <<: *rainwitness
    command: worker --queue radar

  caddy:
    image: caddy:2
    restart: unless-stopped
    ports: ["80:80", "443:443"]
    environment:
      DOMAIN: ${DOMAIN}
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: rainwitness
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username rainwitness
      interval: 2s
      retries: 30
  redis:
    image: redis:7
    restart: unless-stopped
    # It holds only wake-up messages, so it needs no disk.
    command: ["redis-server", "--save", ""]

volumes:
  data:
  database:
  certificates:

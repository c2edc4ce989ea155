# Set POSTGRES_PASSWORD, in the environment or in .env, then: docker compose up --build --detach

x-steadyrate: &steadyrate
  build: .
  environment:
    STEADYRATE_DATABASE_URL: postgresql://steadyrate@database/steadyrate
    # Apart from the URL, so that no character of it needs escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a password of your choosing}
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  database:
    image: postgres:16
    environment:
      POSTGRES_USER: steadyrate
      POSTGRES_DB: steadyrate
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a password of your choosing}
    volumes:
      - records:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: while the image first sets itself up, only its socket answers.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, steadyrate]
      interval: 5s
      timeout: 5s
      retries: 12
    stop_grace_period: 60s
    restart: unless-stopped

  migrate:
    <<: *steadyrate
    command: [steadyrate, migrate]
    depends_on:
      database:
        condition: service_healthy

  api:
    <<: *steadyrate
    command: [steadyrate, serve, --host, 0.0.0.0, --port, "8000", --workers, "2"]
    ports:
      # Keys travel in the clear, so only a proxy on this host is let in.
      - 127.0.0.1:8000:8000
    depends_on:
      migrate:
        condition: service_completed_successfully
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/readyz", timeout=8)
      interval: 10s
      timeout: 10s
      start_period: 30s
    # Longer than STEADYRATE_SHUTDOWN_SECONDS.
    stop_grace_period: 70s
    restart: unless-stopped

  worker:
    <<: *steadyrate
    command: [steadyrate, worker]
    depends_on:
      migrate:
        condition: service_completed_successfully
    healthcheck:
      # The worker is the container's process, so what is left to ask is whether it can connect.
      test:
        - CMD
        - python
        - -c
        - import os, psycopg; psycopg.connect(os.environ["STEADYRATE_DATABASE_URL"]).close()
      interval: 30s
      timeout: 10s
      start_period: 30s
    stop_grace_period: 5m
    restart: unless-stopped

volumes:
  records:

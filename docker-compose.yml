# The shared mode on one host. Put POSTGRES_PASSWORD in a file named .env beside this one, and run:
#   docker compose up --detach --wait && docker compose logs service
name: curtail

x-curtail: &curtail
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  environment:
    CURTAIL_DATABASE_URL: postgresql://curtail@postgresql:5432/curtail
    # Apart from the URL, the password may hold any character.
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password, and put it in .env}
    CURTAIL_BROKER_URL: redis://redis:6379/0
    CURTAIL_PUBLIC_URL: ${CURTAIL_PUBLIC_URL:-http://127.0.0.1:8000}
    CURTAIL_ADMIN_TOKEN: ${CURTAIL_ADMIN_TOKEN:-}
    CURTAIL_SECRET_KEY: ${CURTAIL_SECRET_KEY:-}
    CURTAIL_OLD_SECRET_KEY: ${CURTAIL_OLD_SECRET_KEY:-}
    CURTAIL_PROCESSES: ${CURTAIL_PROCESSES:-}
    CURTAIL_CORES: ${CURTAIL_CORES:-}
    CURTAIL_SELF_APPROVAL: ${CURTAIL_SELF_APPROVAL:-}
    # The lab's time zone, for reminders and for the times in messages.
    TZ: ${TZ:-UTC}
    SSL_CERT_FILE: ${CURTAIL_CERTIFICATES:+/etc/curtail/authorities.pem}
    SSL_CERT_DIR: /etc/ssl/certs
  volumes:
    # Drop folders: a source's path is /drop, or a folder in it.
    - ${CURTAIL_DROP_FOLDER:-drop}:/drop
    # The lab's own certificate authorities, as one PEM file.
    - ${CURTAIL_CERTIFICATES:-/dev/null}:/etc/curtail/authorities.pem:ro
  depends_on:
    postgresql:
      condition: service_healthy
    redis:
      condition: service_healthy

x-often: &often
  interval: 10s
  timeout: 10s
  start_period: 30s

services:
  service:
    <<: *curtail
    command: [curtail, serve, --host, 0.0.0.0, --port, "8000"]
    ports:
      - ${CURTAIL_LISTEN:-127.0.0.1:8000}:8000
    healthcheck:
      <<: *often
      test:
        - CMD
        - python
        - -c
        - import sys, urllib3; sys.exit(urllib3.request('GET', 'http://127.0.0.1:8000/readyz').status != 200)

  worker:
    <<: *curtail
    command: [curtail, worker, --heartbeat, heartbeat]
    healthcheck:
      <<: *often
      test: [CMD-SHELL, find heartbeat -mmin -1 | grep -q .]

  postgresql:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: curtail
      POSTGRES_DB: curtail
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password, and put it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      <<: *often
      test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432", -U, curtail]

  # Redis only wakes the workers, so it keeps nothing.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      <<: *often
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep -q PONG]

volumes:
  database:
  drop:

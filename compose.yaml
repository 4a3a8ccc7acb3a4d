# The dashboard on one host, with its jobs on Celery workers:
#     docker compose up --build --scale worker=2
# It listens on loopback. For a class, put KAPPASTAR_PUBLISH=8050 in front, or in a file .env.
x-kappastar: &kappastar
  build: .
  init: true
  restart: unless-stopped
  environment:
    REDIS_URL: redis://redis:6379/0
    # A name without a value is passed on from the shell or from .env, if it is set there.
    KAPPASTAR_PREFIX:
    KAPPASTAR_SLOTS:
    KAPPASTAR_QUEUE:
    KAPPASTAR_QUEUE_SECONDS:
    KAPPASTAR_TIME_LIMIT:
    KAPPASTAR_PHASE_LIMIT:
    KAPPASTAR_MEMORY_MB:
    KAPPASTAR_ABANDON_AFTER:
    KAPPASTAR_REQUEST_MB:
    WEB_CONCURRENCY:
    # These two name paths inside the containers, so they also need a volume.
    KAPPASTAR_LESSONS:
    KAPPASTAR_MODELS:
  depends_on:
    redis:
      condition: service_healthy

services:
  web:
    <<: *kappastar
    ports:
      - "${KAPPASTAR_PUBLISH:-127.0.0.1:8050}:8050"

  worker:
    <<: *kappastar
    command: ["python", "kappastar.py", "worker"]
    # The image's check asks a web server; the web service's check already covers the workers.
    healthcheck:
      disable: true

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # Nothing in it is worth keeping: a page submits again any job that has been lost.
    command: ["redis-server", "--save", "", "--maxmemory", "512mb"]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s

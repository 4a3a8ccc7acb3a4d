# The dashboard with its jobs on Celery workers: docker compose up --build --scale worker=2
x-kappastar: &kappastar
  build: .
  init: true
  restart: unless-stopped
  environment:
    REDIS_URL: redis://redis:6379/0
  depends_on:
    redis:
      condition: service_healthy

services:
  web:
    <<: *kappastar
    ports:
      - "8050:8050"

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

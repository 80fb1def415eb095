# Kafka, PostgreSQL, a consumer and the dashboards on one machine. docs/live-feed.md has the steps.

x-railtwin: &railtwin
  build:
    context: ../..
    dockerfile: infra/deploy/Dockerfile
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

# The password stays out of the URL, where it would need escaping.
x-store: &store
  RAILTWIN_STORE: postgresql://railtwin@postgres/railtwin
  PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}

services:
  kafka:
    image: apache/kafka:4.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LOG_RETENTION_HOURS: "720"
      KAFKA_NUM_PARTITIONS: "4"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]
      interval: 30s
      timeout: 20s
      start_period: 60s

  postgres:
    image: postgres:17
    restart: unless-stopped
    ports: ["127.0.0.1:5432:5432"]
    volumes: ["postgres:/var/lib/postgresql/data"]
    environment:
      POSTGRES_USER: railtwin
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    healthcheck:
      test: [CMD, pg_isready, --host, "127.0.0.1", --username, railtwin]
      interval: 5s
      start_period: 60s

  consumer:
    <<: *railtwin
    command: [feed, consume, --brokers, "kafka:19092"]
    environment: *store
    stop_grace_period: 30s
    depends_on:
      kafka: {condition: service_healthy}
      postgres: {condition: service_healthy}

  dashboard:
    <<: *railtwin
    command: [serve, --host, "0.0.0.0"]
    ports: ["127.0.0.1:8050:8050"]
    volumes: ["users:/users"]
    environment:
      <<: *store
      RAILTWIN_USERS: /users/users.json
      RAILTWIN_PUBLIC_URL: ${RAILTWIN_PUBLIC_URL:-}
      RAILTWIN_WEBHOOK: ${RAILTWIN_WEBHOOK:-}
    healthcheck:
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8050/healthz')"]
      interval: 30s
    depends_on:
      postgres: {condition: service_healthy}

volumes:
  kafka:
  postgres:
  users:

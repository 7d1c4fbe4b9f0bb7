# ./config holds scenario.json, server.key_secret and clients/*.key; see docs/deploy.md.
services:
  skyweave:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    image: skyweave
    command:
      - serve
      - /config/scenario.json
      - --state=/state
      - --bind=tcp://0.0.0.0:5555
      - --publish=tcp://0.0.0.0:5556
      - --http=0.0.0.0:8080
      - --key=/config/server.key_secret
      - --allow=/config/clients
    ports:
      - "5555:5555"
      - "5556:5556"
      - "127.0.0.1:8080:8080"
    volumes:
      - ./config:/config:ro
      - state:/state
    init: true
    shm_size: 1536m
    restart: unless-stopped
    stop_grace_period: 45s
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8080/healthz"]
      interval: 10s
      timeout: 5s
      start_period: 60s

volumes:
  state:

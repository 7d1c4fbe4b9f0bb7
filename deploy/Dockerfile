# From the root of a clone: docker build -f deploy/Dockerfile -t skyweave .
FROM python:3.11-slim AS build
COPY pyproject.toml README.md LICENSE /src/
COPY agents /src/agents
COPY airspace /src/airspace
COPY coordinator /src/coordinator
COPY protocols /src/protocols
COPY skyweave /src/skyweave
# KubeRay needs Ray's dashboard: build with --build-arg ALSO='ray[default]'.
ARG ALSO=""
RUN python -m venv /opt/skyweave \
    && /opt/skyweave/bin/pip install --no-cache-dir /src ${ALSO:+"$ALSO"}

FROM python:3.11-slim
# osmium links to expat, and KubeRay's probes call wget.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends libexpat1 wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home skyweave \
    && install -d -o skyweave /state
COPY --from=build /opt/skyweave /opt/skyweave
# KubeRay starts Ray from a login shell, which sets its own PATH.
RUN ln -s /opt/skyweave/bin/skyweave /opt/skyweave/bin/ray /usr/local/bin/
USER 10001
WORKDIR /home/skyweave
VOLUME /state
EXPOSE 5555 5556 8080
ENTRYPOINT ["skyweave"]
CMD ["--help"]

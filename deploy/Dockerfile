# From the repository's root: docker build -f deploy/Dockerfile -t rolebook .
FROM rust:1.95-slim-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends libpq-dev pkg-config
WORKDIR /source
COPY . .
RUN cargo install --locked --features postgres --path . --root /usr/local

FROM debian:bookworm-slim
RUN apt-get update && apt-get install -y --no-install-recommends libpq5 ca-certificates \
  && rm -rf /var/lib/apt/lists/* \
  && useradd --system --uid 10001 rolebook \
  && install -d -o rolebook -m 700 /data
COPY --from=build /usr/local/bin/rolebook /usr/local/bin/rolebook
COPY LICENSE-APACHE LICENSE-MIT THIRD-PARTY-NOTICES /usr/local/share/doc/rolebook/
USER rolebook
WORKDIR /data
VOLUME /data
ENV ROLEBOOK_LISTEN=0.0.0.0:8080 ROLEBOOK_LOG_FORMAT=json
EXPOSE 8080
ENTRYPOINT ["rolebook"]
CMD ["serve"]

# The runtime's C library must be no older than that of the image in which the addon is compiled.
ARG RUST_IMAGE=rust:1-bookworm
ARG NODE_IMAGE=node:24-bookworm-slim
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${NODE_IMAGE} AS node

FROM ${RUST_IMAGE} AS build
COPY --from=node /usr/local/bin/node /usr/local/bin/node
COPY --from=node /usr/local/lib/node_modules/npm /usr/local/lib/node_modules/npm
RUN ln -s ../lib/node_modules/npm/bin/npm-cli.js /usr/local/bin/npm
WORKDIR /src
# The addon is compiled in a layer of its own, which a change to the TypeScript leaves cached.
COPY packages/native/Cargo.toml packages/native/Cargo.lock packages/native/build-addon.mjs packages/native/
COPY packages/native/addon packages/native/addon
COPY packages/native/kernel packages/native/kernel
RUN node packages/native/build-addon.mjs
COPY . .
RUN npm run stage

FROM ${RUNTIME_IMAGE}
LABEL org.opencontainers.image.title="Weft" org.opencontainers.image.licenses="MIT"
# /bin/weaviate and /var/lib/weaviate are the paths that files written for Weaviate's image name.
RUN groupadd --gid 10001 weft \
 && useradd --uid 10001 --gid weft --home-dir /var/lib/weft --no-create-home --shell /usr/sbin/nologin weft \
 && install -d -o weft -g weft /var/lib/weft /var/lib/weaviate /var/backups/weft /etc/weft \
 && ln -s /opt/weft/node_modules/node/bin/node /usr/local/bin/node \
 && ln -s /opt/weft/node_modules/@weft/cli/bin/weft.js /usr/local/bin/weft \
 && ln -s /usr/local/bin/weft /bin/weaviate
COPY --from=build /src/dist/node_modules /opt/weft/node_modules
COPY LICENSE deploy/image/healthcheck.mjs /opt/weft/

# A number, because Kubernetes cannot tell from a name that the user is not root.
USER 10001:10001
WORKDIR /var/lib/weft
ENV PERSISTENCE_DATA_PATH=/var/lib/weft
# REST, gRPC, peers, metrics.
EXPOSE 8080 50051 7946 2112
HEALTHCHECK --interval=5s --timeout=5s --start-period=5m --retries=6 CMD ["node", "/opt/weft/healthcheck.mjs"]
STOPSIGNAL SIGTERM
ENTRYPOINT ["weft"]
CMD ["--host", "0.0.0.0", "--port", "8080", "--scheme", "http"]

# Stand-ins for the Dockerfile's base images, made without a registry: a bare Debian, and this machine's tools.
# The context is the directory that build-image.ts fills.
FROM localhost/debian AS node
COPY node /usr/local/bin/node
COPY npm /usr/local/lib/node_modules/npm

FROM localhost/debian AS rust
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
COPY ca-certificates.crt /etc/ssl/certs/
# The toolchain and the caches are mounted for the build.
ARG CARGO_HOME NPM_REGISTRY
ENV PATH=/mnt/rust/bin:$PATH CARGO_HOME=$CARGO_HOME CARGO_BUILD_BUILD_DIR=/mnt/cargo-cache \
    npm_config_cache=/mnt/npm-cache npm_config_registry=$NPM_REGISTRY \
    NODE_EXTRA_CA_CERTS=/etc/ssl/certs/ca-certificates.crt

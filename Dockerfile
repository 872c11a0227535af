# One image for every node. The default base exists for amd64 and arm64, and nothing here is compiled to machine code.
ARG HOPWISE_BASE_IMAGE=node:22-bookworm-slim

FROM ${HOPWISE_BASE_IMAGE} AS build
WORKDIR /opt/hopwise
COPY . .
# A clone is compiled, without the tools that only check it. An installed package has no source, and comes compiled.
RUN for tool in tap tap-parser fast-check playwright-core udx-native prettier eslint @eslint/js typescript-eslint; \
  do set -- "$@" "devDependencies.$tool"; done && npm pkg delete "$@" \
  && if [ -d src ]; then rm -rf dist && npm install --ignore-scripts --no-audit --no-fund && node scripts/build.js; fi \
  && npm install --omit=dev --ignore-scripts --no-audit --no-fund \
  && rm -rf src daemon tools scripts

FROM ${HOPWISE_BASE_IMAGE}
# tc, nft and ethtool shape a node's links. The rest is for trying the mesh out.
RUN command -v tc && command -v nft \
  || { apt-get update && apt-get install -y --no-install-recommends iproute2 nftables ethtool iputils-ping curl iperf3 \
    && rm -rf /var/lib/apt/lists/*; }
COPY --from=build /opt/hopwise /opt/hopwise
RUN ln -s /opt/hopwise/dist/tools/cli/main.js /usr/local/bin/hopwise
ENTRYPOINT ["hopwise"]
CMD ["demo"]
